"""Finite groups that come from GAP: its library of small groups, and users' own."""

from collections.abc import Sequence

from sage.libs.gap.element import GapElement
from sage.libs.gap.libgap import libgap

from ...common.errors import InputError
from ...common.exact import whole
from . import gap
from .characters import FiniteGroup, check_order
from .matrix_group import matrix_group

_MOST_COSETS = 200_000


class SmallGroup(FiniteGroup):
    """A group of the SmallGrp library."""

    def __init__(self, order: int, number: int) -> None:
        self._id = order, number
        name, tex = f"SmallGroup({order},{number})", rf"\mathrm{{SmallGroup}}({order},{number})"
        super().__init__(name, tex, kind="small", order=order, number=number)

    def _make_gap_group(self) -> GapElement:
        check_small_group(*self._id)
        return libgap.SmallGroup(*self._id)


def check_small_group(order: int, number: int) -> None:
    """Refuse a group that this Sage's SmallGrp does not have."""
    name = f"SmallGroup({order},{number})"
    check_order(name, whole(order, f"The order in {name}", least=1))
    installed = libgap.IsBoundGlobal("SmallGroupsAvailable")
    if not (installed and libgap.function_factory("SmallGroupsAvailable")(order)):
        raise InputError(
            f"This Sage's SmallGrp library has no groups of order {order}. It has every order up "
            "to 2000 except 1024 when complete (on Debian: install gap-smallgrp-extra, then delete "
            "the saved workspace in ~/.sage/gap). You can also give permutations or matrices."
        )
    count = int(libgap.NrSmallGroups(order))
    if not 1 <= number <= count:
        raise InputError(
            f"There is no {name}: the groups of order {order} are numbered from 1 to {count}."
        )


class PermutationGroup(FiniteGroup):
    """The group of some permutations, each a list of the images of 1, 2, ..."""

    def __init__(self, order: int, generators: Sequence[Sequence[int]]) -> None:
        name, tex = f"PermutationGroup(order={order})", f"G_{{{order}}}"
        generators = [list(images) for images in generators]
        super().__init__(name, tex, kind="permutations", order=order, generators=generators)

    def _make_gap_group(self) -> GapElement:
        return gap.permutation_group(self._arguments["generators"])


class PcGroup(FiniteGroup):
    """A solvable group, by the digits of GAP's code for its presentation."""

    def __init__(self, order: int, code: str) -> None:
        name, tex = f"PcGroup(order={order})", f"G_{{{order}}}"
        super().__init__(name, tex, kind="pc", order=order, code=code)

    def _make_gap_group(self) -> GapElement:
        return libgap.PcGroupCode(libgap.Int(self._arguments["code"]), self._arguments["order"])


def from_gap(group: GapElement) -> FiniteGroup:
    """Return a copy of a libgap group, without the attributes that GAP has cached for it."""
    if not group.IsGroup():
        raise InputError(f"Expected a group, not the GAP object {group}.")
    if group.IsCyclotomicMatrixGroup():
        generators = list(group.GeneratorsOfGroup()) or [group.One()]
        return matrix_group([[list(row) for row in matrix] for matrix in generators])
    if group.IsSubgroupFpGroup():
        group = _on_cosets(group)
    if not group.IsFinite():
        raise InputError("This group is infinite. Give a Lie group by its name, such as 'SU(3)'.")
    order = int(group.Size())
    check_order("This group", order)
    if _is_from_library(group):
        return SmallGroup(*map(int, group.IdGroup()))
    if group.IsPcGroup():
        return PcGroup(order, str(group.CodePcGroup().String().sage()))
    if not group.IsPermGroup():
        group = _on_points(group)
    return PermutationGroup(order, gap.integers(g.ListPerm() for g in group.GeneratorsOfGroup()))


def _is_from_library(group: GapElement) -> bool:
    if not (libgap.IsBoundGlobal("HasIdGroup") and libgap.function_factory("HasIdGroup")(group)):
        return False
    original = libgap.SmallGroup(group.IdGroup())
    if group.IsPcGroup() and original.IsPcGroup():
        return bool(group.CodePcGroup() == original.CodePcGroup())
    return bool(group.GeneratorsOfGroup() == original.GeneratorsOfGroup())


def _on_cosets(group: GapElement) -> GapElement:
    permutations = gap.call("RegularPermutations", group, _MOST_COSETS)
    if not permutations.IsList():
        raise InputError(
            f"This presentation did not close within {_MOST_COSETS:,} cosets, so the group may be "
            "infinite. Give it by permutations or matrices."
        )
    return gap.permutation_group(gap.integers(permutations))


def _on_points(group: GapElement) -> GapElement:
    if group.IsMatrixGroup():
        orbits = group.Orbits(group.One(), libgap.eval("OnRight"))
        return group.Action(orbits.Union(), libgap.eval("OnRight"))
    return group.IsomorphismPermGroup().Image()
