"""Rows of earlier releases that may be false, as far as that shows without their script."""

import re
import warnings
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import replace
from fractions import Fraction

from ...statement.identity import may_be_false
from ..driver.records import Answer, Description, Record, is_bound

# How earlier releases printed an irrep, one of a direct product, and the pattern for all of them.
_IRREP = r"(r\d+|det|(det\*)?[YQ]?\[[-N\d,^ ]*\])"
_DERIVED = re.compile(rf"Ellipsis|{_IRREP}|\(+{_IRREP}(\)*, \(*{_IRREP})+\)+")


def with_doubts(records: Sequence[Record], unconfirmed: Container[str]) -> list[Record]:
    """Warn of such rows, and withhold the claims that are known to rest on a hidden assumption."""
    doubtful = {each.key for each in records if _may_be_false(each, each.key in unconfirmed)}
    if doubtful:
        warnings.warn(
            f"{len(doubtful)} of the rows have known values, degenerate operators, typed sum "
            "rules, a free or heavy external or a large d, where the release that stored them "
            "could exclude falsely. Run the scan's script, which solves again those that need it.",
            stacklevel=3,
        )
    return [_withheld(each) if each.key in doubtful else each for each in records]


def _may_be_false(record: Record, is_unconfirmed: bool) -> bool:
    if (assumed := record.assumptions) is None:
        return False
    d, externals = Fraction(assumed["d"]), list(map(Fraction, assumed["dimensions"].values()))
    points = list(map(Fraction, re.findall(r"point\('?([\d./]+)", str(assumed["spectrum"]))))
    others = Counter([*points, *externals, d, d - 1])
    is_degenerate = is_bound(record.question) and any(others[x] > 1 for x in points)
    has_values = assumed.keys() & {"charges", "ope_values"}
    if is_unconfirmed and (is_degenerate or has_values or _is_typed(record.question, assumed)):
        return True
    return "revision" not in assumed and may_be_false(d, externals)


def _is_typed(question: Description, assumed: Description) -> bool:
    """Tell whether it names a sector that no group has. Its rules may have own spins or shifts."""
    sectors = [key for key, *_ in assumed["spectrum"]] + [question.get("irrep", "Ellipsis")]
    return not all(_DERIVED.fullmatch(str(sector)) for sector in sectors)


def _withheld(record: Record) -> Record:
    old = record.answer
    if old.verdict not in ("excluded", "bounded") or not _relates_values(record.assumptions or {}):
        return record
    reason = f"An earlier release found this {old.verdict}, by an assumption that was not stated"
    answer = Answer("undecided", f"{reason}: {old.reason}", old.numbers, old.iterations)
    return replace(record, answer=answer)


def _relates_values(assumed: Description) -> bool:
    """Tell whether it knows two currents' charges, or two coefficients of one named point."""
    currents = [index for index, _ in assumed.get("charges", ()) if index is not None]
    points = [name for name, *_ in assumed.get("ope_values", ()) if name]
    return len(currents) > 1 or len(set(points)) < len(points)
