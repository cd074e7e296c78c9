"""The ratios of OPE coefficients from which a search with unique externals starts."""

import sage_boot as sb


def test_the_guess_is_allowed_although_an_external_is_too_heavy_for_the_order():
    even, odd = sb.group("Z2").irreps()
    system = sb.CrossingSystem(odd.group, {"sigma": odd, "epsilon": even})

    def ising(epsilon):
        dimensions, spectrum = {"sigma": "0.5181489", "epsilon": epsilon}, {(..., 0): sb.gap(3)}
        return sb.Problem(system, d=3, dimensions=dimensions, spectrum=spectrum, derivatives=3)

    # A solve without epsilon's equations would guess equal coefficients.
    equal = {("sigma", "sigma", "epsilon"): 1, ("epsilon", "epsilon", "epsilon"): 1}
    assert ising("1.412625").replace(ope_ratios=equal).solve().verdict == "excluded"
    navigator = sb.Navigator(
        ising, {"epsilon": (1.3, 1.5)}, verdict=sb.search_ope_ratios, workers=1
    )
    assert [row.verdict for row in navigator.descend({"epsilon": "1.412625"})] == ["allowed"]
