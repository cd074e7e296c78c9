"""Tables and boundaries in a store, from which they come back without their script.

Each is one JSON value, a summary, that lists the rows of its search. It holds as long as they do,
and is compared with every allowed row each time that it is read.
"""

import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from ...common.exact import exact_text
from ...common.files import PathLike
from ...common.stored import check_version
from ...crossing.display.report import Fact
from ...problem import statement_of
from ...statement.statement import Statement
from ..driver.records import DECIDED, Description, Record
from ..driver.store import Store, digest, json_numbers, numbers_json
from ..parameters import Box, Point, point_text
from ..scans.doubts import with_doubts
from ..scans.points import Points
from .assumptions import assumptions
from .extent import End, Extent, Name, ends_of, name_of, name_text
from .outline import Outline
from .results import IslandResults
from .table import Extents

VERSION = 1
_TRUNCATION = {"derivatives", "spins", "poles", "precision"}
_WARD = "a conserved operator whose couplings obey its Ward identity"
_UNIQUE = "each external is the only operator of its dimension in its irrep"
_AT_OWN_RATIOS = (
    "each holds at its own ratios of the externals' OPE coefficients, and beside them to first "
    "order; other ratios are not ruled out"
)


def load_scan(path: PathLike) -> IslandResults:
    """Read a store without the script that filled it, and without solving anything.

    Rows that were found under other assumptions than those of its latest run are left out. A
    warning tells of rows that an earlier release may have got wrong.

    INPUT:

    - ``path`` -- the SQLite file that was the ``store`` of a scan or a navigator.

    OUTPUT: the results, to print, plot or export, with a navigator's ``tables`` and ``curve``.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> scan = sb.Scan(lambda sigma: sb.Problem(
        ...     system, d=3, dimensions={"sigma": sigma}, derivatives=3), "z2.sqlite")
        >>> results = scan.points([{"sigma": 0.52}])
        >>> sb.load_scan("z2.sqlite")
        1 point: 1 allowed
          sigma  verdict
          0.52   allowed
    """
    store = Store(path, create=False)
    return _results(store, with_doubts(store.records(current_only=True), store.unconfirmed()))


def island_results(points: Points) -> IslandResults:
    """Return all that holds under the present assumptions of the user's function."""
    return _results(points.store, points.current_records())


def keep_table(
    points: Points,
    box: Box,
    rows: Sequence[Record],
    extents: Sequence[Extent],
    unique: bool,
    charges: Sequence[Name],
) -> Extents:
    """Store the extents that a search found, and return them with their assumptions.

    The ``charges`` were found with a Ward identity that the problem itself does not assume.
    """

    def statement_at(point: Point) -> Statement:
        return statement_of(points.problem(point))

    def premises_at(point: Point) -> str:
        described = statement_at(point).description
        return digest({key: x for key, x in described.items() if key not in _TRUNCATION})

    inside = next(row.point for row in rows if row.answer.verdict == "allowed")
    tips = [end.point for extent in extents for end in ends_of(extent) if end.point]
    facts = assumptions(statement_at, box, inside, tips)
    names = [name_of(each) for each in extents]
    wards = [("assumed", f"for {name_text(name)} alone, {_WARD}") for name in charges]
    facts += [*[("assumed", _UNIQUE)] * unique, *wards, _box_fact(box)]
    facts += [("ends", _AT_OWN_RATIOS)] * unique
    # Tables that differ from this in the truncation alone stay with it, as the orders of a climb.
    siblings = []
    for key, text in points.store.summaries().items():
        with suppress(Exception):  # a boundary, a damaged table, or one of another function
            premises = json.loads(text)["premises"]
            if all(premises_at(json_numbers(point)) == then for point, then in premises):
                siblings.append(key)
    current = points.store.records(current_only=True)
    summary = _search("table", box, rows, current, unique) | {
        "premises": [[numbers_json(point), premises_at(point)] for point in [inside, *tips]],
        "siblings": siblings,
        "assumptions": facts,
        "operators": _operators(statement_at(inside), facts, box),
        "extents": [[name_of(each), *map(_end_data, ends_of(each))] for each in extents],
    }
    points.store.add_summary(digest("table", names, rows[0].key, summary["box"], unique), summary)
    return _table(summary, current)


def keep_boundary(
    points: Points,
    box: Box,
    rows: Sequence[Record],
    plane: Sequence[Name],
    curve: Sequence[Point],
    obstacle: str,
    unique: bool = False,
) -> IslandResults:
    """Store an anticlockwise curve, and return it with the rows of its search."""
    current = points.store.records(current_only=True)
    summary = _search("boundary", box, rows, current, unique) | {
        "plane": list(map(name_text, plane)),
        "curve": list(map(numbers_json, curve)),
        "obstacle": obstacle,
    }
    key = digest("boundary", summary["plane"], rows[0].key, summary["box"], unique)
    points.store.add_summary(key, summary)
    return IslandResults(rows, [], _outlines(_summaries(points.store), current)[-1:])


def _results(store: Store, records: Sequence[Record]) -> IslandResults:
    summaries = _summaries(store)
    holding = _holding(summaries, "table", records)
    siblings = {key for summary in holding.values() for key in summary["siblings"]}
    tables = [
        _table(summary, records if key in holding else [])
        for key, summary in summaries.items()
        if key in holding or (key in siblings and summary["kind"] == "table")
    ]
    return IslandResults(records, tables, _outlines(summaries, records))


def _summaries(store: Store) -> dict[str, Description]:
    """Return those that can be read. A damaged one must not cost the rows."""
    summaries = {}
    for key, text in store.summaries().items():
        try:
            summary = json.loads(text)
            check_version(f"A table or boundary in {store.path}", summary["version"], VERSION)
            frozenset([*summary["rows"], *summary["siblings"]])
            repr(_table(summary, []) if summary["kind"] == "table" else _outline(summary))
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            warnings.warn(
                f"The store {store.path} has a damaged table or boundary, which is left out "
                f"({error}). Its script makes it again from the stored rows.",
                stacklevel=4,
            )
        else:
            summaries[key] = summary
    return summaries


def _search(
    kind: str, box: Box, rows: Sequence[Record], current: Sequence[Record], unique: bool
) -> dict[str, object]:
    decided = {row.key for row in rows if row.answer.verdict in DECIDED}
    return {
        "version": VERSION,
        "kind": kind,
        "box": [[name, *map(exact_text, ends)] for name, ends in box.ranges.items()],
        "rows": [record.key for record in current if record.key in decided],
        "unique": unique,
        "siblings": [],
    }


def _holding(
    summaries: dict[str, Description], kind: str, records: Sequence[Record]
) -> dict[str, Description]:
    keys = {record.key for record in records}
    return {
        key: summary
        for key, summary in summaries.items()
        if summary["kind"] == kind and keys.issuperset(summary["rows"])
    }


def _box(summary: Description) -> Box:
    return Box({name: (Fraction(low), Fraction(high)) for name, low, high in summary["box"]})


def _allowed(summary: Description, records: Sequence[Record]) -> Iterator[Point]:
    """Yield the parameters and quantities of each row that is allowed where the search looked."""
    ranges, own = _box(summary).ranges, set(summary["rows"])
    questions = [record.question for record in records if record.key in own]
    for record in records:
        point, asked = record.point, record.question
        # What is allowed with degenerate externals may be excluded with unique ones.
        counts = not summary["unique"] or asked in questions or asked["kind"] == "search_ope_ratios"
        if (
            counts
            and record.answer.verdict == "allowed"
            and point.keys() == ranges.keys()
            and all(low <= point[name] <= high for name, (low, high) in ranges.items())
        ):
            yield record.answer.plain_numbers | point


def _table(summary: Description, records: Sequence[Record]) -> Extents:
    allowed, extents = list(_allowed(summary, records)), []
    for given, *ends in summary["extents"]:
        name = given if isinstance(given, str) else tuple(given)
        lower, upper = (
            _unless_passed(_end(data), sign, name_text(name), allowed)
            for sign, data in zip((-1, 1), ends, strict=True)
        )
        extents.append((name, Extent(name, lower, upper)))
    facts = [(str(label), str(text)) for label, text in summary["assumptions"]]
    return Extents(extents, facts, summary["operators"])


def _unless_passed(end: End, sign: int, name: str, allowed: Sequence[Point]) -> End:
    """Withdraw an end beyond which some row is allowed."""
    farthest = max((sign * point[name] for point in allowed if name in point), default=None)
    if end.bound is None or farthest is None or farthest <= sign * end.bound:
        return end
    return End(
        f"not found: a row is allowed at {point_text({name: sign * farthest})}, beyond the "
        f"{exact_text(end.bound)} at which the search ended. Run extents from that row"
    )


def _outline(summary: Description) -> Outline:
    (x, y), ranges = summary["plane"], _box(summary).ranges
    fixed = {name: low for name, (low, high) in ranges.items() if low == high}
    points = map(json_numbers, summary["curve"])
    known = (fixed | point for point in points)
    curve = [{name: point[name] for name in ranges if name in point} | point for point in known]
    return Outline((x, y), curve, str(summary["obstacle"]), fixed)


def _outlines(stored: dict[str, Description], records: Sequence[Record]) -> list[Outline]:
    summaries = _holding(stored, "boundary", records).values()
    traced = list(map(_outline, summaries))
    outlines = []
    for summary, outline in zip(summaries, traced, strict=True):
        plane = set(outline.plane)
        strays = [point for point in _allowed(summary, records) if plane <= point.keys()]
        # A row may belong to another island, which has a curve of its own.
        for other in traced:
            is_alike = set(other.plane) == plane and other.fixed == outline.fixed
            if is_alike and len(outline.outside(other.points)) == len(other.points):
                is_apart = len(other.outside(outline.points)) == len(outline.points)
                strays = other.outside(strays) if is_apart else strays
        outlines.append(outline.enclosing(strays))
    return outlines


def _end_data(end: End) -> list[object]:
    bound = None if end.bound is None else exact_text(end.bound)
    point, values = (numbers_json(x) if x else None for x in (end.point, end.values))
    return [end.remark, point, bound, end.at_wall, values]


def _end(data: Sequence[str]) -> End:
    remark, point, bound, at_wall, values = data
    return End(
        remark,
        json_numbers(point) if point else None,
        Fraction(bound) if bound else None,
        bool(at_wall),
        json_numbers(values) if values else None,
    )


def _box_fact(box: Box) -> Fact:
    ranges = ((name, *map(exact_text, box.ranges[name])) for name in box.free)
    return "box", ", ".join(f"{name} from {low} to {high}" for name, low, high in ranges)


def _operators(statement: Statement, facts: Sequence[Fact], box: Box) -> dict[str, str]:
    """Map each parameter that is the dimension of an external or a named point to its name."""
    found = {}
    for parameter in box.free:
        externals = [
            label
            for label, text in facts
            if label in statement.dimensions and text.split(", in ")[0] == parameter
        ]
        named = [
            name
            for name in statement.points
            if any(f"point({parameter}, name={name!r})" in text for _, text in facts)
        ]
        if names := externals + named:
            found[parameter] = parameter if parameter in names else names[0]
    return found
