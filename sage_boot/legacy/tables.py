"""What became of the names in the first release's pickles. Paths are within sage_boot."""

# For each old module, the names that it no longer has, and what stands for them today. The module
# itself may be gone, may still exist, or may have become a package.
MOVED: dict[str, dict[str, str]] = {
    "crossing.implication": {"Implication": "crossing.verification.implication:Implication"},
    "crossing.model": {
        "Coefficient": "crossing.operators:Coefficient",
        "Equation": "legacy:Attributes",
        "Operator": "crossing.operators:Operator",
        "Sector": "crossing.sectors:Sector",
        "Term": "crossing.sectors:Term",
    },
    "crossing.numerical": {
        "NumericalSector": "crossing.sectors:Sector",
        "NumericalTerm": "crossing.sectors:Term",
    },
    "crossing.presentation": {
        "_unpickled": "legacy.systems:system",
        "Equations": "crossing.system:SymbolicEquations",
    },
    "groups.character_table": {"CharacterTable": "groups.base:CharacterTable"},
    "groups.decomposition": {"Decomposition": "groups.base:Decomposition"},
    "assumptions.checks": {"NamedOperator": "legacy:Attributes"},
    "assumptions.couplings": {
        "NamedCoupling": "crossing.subject:NamedCoupling",
        "Ward": "statement.ratios:Ward",
    },
    "assumptions.truncation": {"Truncation": "statement.truncation:Truncation"},
    "sdp.goals": {"CouplingGoal": "assembly.goals:CouplingGoal", "Goal": "assembly.goals:Goal"},
    "sdp.spectrum": {"Spectrum": "statement.spectrum:Spectrum"},
    "solvers.sdpb.solver": {"_Restart": "solvers.sdpb.solver:SavedFiles"},
    "studies.functionals.certificate": {
        "Certificate": "functionals.proofs.certificate:Certificate"
    },
    "studies.functionals.extremal": {
        "ExtremalSpectrum": "functionals.spectra.extremal:ExtremalSpectrum"
    },
    "studies.functionals.functional": {"Functional": "functionals.functional:Functional"},
    "studies.functionals.operators": {
        "ExtremalOperator": "functionals.spectra.operators:ExtremalOperator"
    },
    "studies.functionals.spot_checks": {
        "SpotChecks": "functionals.proofs.spot_checks:SpotChecks",
        "Violation": "functionals.proofs.spot_checks:Violation",
    },
    "studies.navigator.extents": {
        "_End": "legacy:Attributes",
        "Extent": "studies.islands.extent:Extent",
    },
    "studies.scans.checkpoints": dict.fromkeys(["Checkpoint", "Checkpoints"], "legacy:Attributes"),
    "studies.scans.questions": {
        "Answer": "studies.driver.records:Answer",
        "Feasibility": "legacy:Attributes",
        "Record": "studies.driver.records:Record",
    },
    "studies.scans.runner": {"Runner": "legacy:Attributes"},
    "studies.scans.store": {"Store": "legacy:Attributes"},
    "studies.scans.workers": {"Workers": "legacy:Attributes"},
    "verdicts.result": {"Result": "problem:Result"},
}

# For each stored kind whose attributes have changed, a function from the old ones to a new object.
CONVERTERS: dict[str, str] = {
    "equations": "legacy.systems:equations",
    "invariant tensors": "legacy.systems:invariant_tensors",
    "restart": "legacy.solvers:restart",
    "problem": "legacy.problems:problem",
    "coupling goal": "legacy.problems:coupling_goal",
    "result": "legacy.problems:result",
    "functional": "legacy.problems:functional",
    "certificate": "legacy.problems:certificate",
    "extremal operator": "legacy.problems:extremal_operator",
    "extremal spectrum": "legacy.problems:extremal_spectrum",
    "bracket": "legacy.problems:bracket",
    "gap bound": "legacy.problems:gap_bound",
    "ladder": "legacy.problems:ladder",
    "OPE bound": "legacy.problems:ope_bound",
    "central charge bound": "legacy.problems:central_charge_bound",
    "extent": "legacy.problems:extent",
    "scan": "legacy.problems:scan",
}
