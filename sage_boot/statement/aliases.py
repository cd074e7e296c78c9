"""The types of a problem's parts as users write them, beyond those of ``common/aliases.py``."""

from collections.abc import Iterable, Sequence
from types import EllipsisType
from typing import Any, TypeAlias, TypeVar

from ..common.aliases import Keyed, Number, NumberOrPair, SageRational, WholeNumber
from ..crossing.display.report import Report
from ..crossing.model import Model
from ..crossing.operators import Coefficient
from ..crossing.sum_rules.rules import SumRules
from ..crossing.system import CrossingSystem
from ..groups.base import Irrep
from .patterns import SpinRange
from .spectrum import Spectrum

System: TypeAlias = CrossingSystem | SumRules | Model
# An irrep, or the name of a sector in equations that have no group.
SectorLabel: TypeAlias = Irrep | str
SectorLabels: TypeAlias = SectorLabel | EllipsisType
Spin: TypeAlias = Number
Spins: TypeAlias = Spin | SpinRange | EllipsisType
SpectrumKey: TypeAlias = tuple[SectorLabels, Spins] | tuple[SectorLabels, Spins, str | EllipsisType]
Assumptions: TypeAlias = Keyed[SpectrumKey, Spectrum]
KeptSpins: TypeAlias = WholeNumber | Iterable[WholeNumber]

# Three operators' names, which an index and "Re" or "Im" may follow.
CoefficientName: TypeAlias = Sequence[str | WholeNumber] | Coefficient
OPERatios: TypeAlias = Keyed[CoefficientName, Number] | Sequence[Keyed[CoefficientName, Number]]
OPEValues: TypeAlias = Keyed[CoefficientName, NumberOrPair]
# The irrep of a current, or its position from 1.
CurrentLabel: TypeAlias = SectorLabel | WholeNumber
CurrentCharges: TypeAlias = NumberOrPair | Keyed[CurrentLabel, NumberOrPair]

# What comes back depends on the kind of system. An editor completes the common one.
ReturnedSystem: TypeAlias = CrossingSystem | Any
ReturnedLabel: TypeAlias = Irrep | Any
ReturnedKey: TypeAlias = tuple[Any, ...]  # (irrep, spin), which a parity may follow
KnownValue: TypeAlias = SageRational | tuple[SageRational, SageRational]
# A coefficient as results name it: a tuple that ``CoefficientName`` describes.
ReturnedName: TypeAlias = tuple[Any, ...]

# ``Problem``, in the subpackages that cannot import it: ``Certificate[Problem]``.
ProblemType = TypeVar("ProblemType", bound=Report)
