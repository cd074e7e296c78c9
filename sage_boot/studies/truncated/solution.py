"""Solving the truncated equations from a guess, and what a user gets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...arithmetic import BigArray
from ...common.aliases import Keyed, Number, SageRational, SageReal, WholeNumber
from ...common.calls import checked_call
from ...common.errors import InputError, SageBootError, brief
from ...common.exact import exact, exact_text, is_list, whole
from ...common.stored import stored
from ...common.to_sage import sage_rational, sage_real
from ...crossing.display.report import Fact, Report
from ...crossing.model import Component, Key, Model, Setting, key_text
from ...crossing.subject import Subject
from ...crossing.subjects import subject_of
from ...functionals.spectra.extremal import ExtremalSpectrum
from ...program.sampled import entries
from ...statement.aliases import ReturnedKey, SpectrumKey, System
from ...statement.checks import checked_d
from ...statement.spectrum import Spectrum
from ...statement.truncation import MOST_DERIVATIVES, default_poles, default_precision
from ..parameters import known_name
from .equations import Equations, Guess, labels_of
from .newton import independent, jacobian, least_squares, shortened, solved

Dimensions = Number | Spectrum | Sequence[Number | Spectrum]

_VALUE_BITS = 64
_LEAST_PRECISION = 384
_MOST_OPERATORS = 200


@stored("truncated operator")
@dataclass(frozen=True, repr=False)
class TruncatedOperator:
    """An operator's ``key`` (irrep, spin), its dimension ``delta``, and an external's ``name``.

    ``products`` maps two names of coefficients to their product, and ``squares`` one name to its
    square. A square is negative where the solution is not unitary.
    """

    key: ReturnedKey
    delta: SageReal
    name: str | None
    products: Mapping[tuple[str, str], SageReal]

    @property
    def squares(self) -> dict[str, SageReal]:
        """The square of each OPE coefficient, by its name."""
        return {a: value for (a, b), value in self.products.items() if a == b}

    def __repr__(self) -> str:
        squares = "".join(f"  {name}^2 = {float(x):.8g}" for name, x in self.squares.items())
        name = f" ({self.name})" if self.name else ""
        return f"{key_text(self.key)}  Delta {float(self.delta):.8g}{name}{squares}"


@stored("truncated solution")
@dataclass(frozen=True, repr=False, eq=False)
class TruncatedSolution(Report):
    """A finite spectrum that solves some components of the crossing equations. It is no bound.

    ``dimensions`` has the externals' in ``d`` dimensions, and ``solution[irrep, spin]`` the
    ``operators`` of one sector and spin. ``components`` are those that were solved, in so many
    ``iterations``. ``residual`` is the most that is left of one, as a share of its largest term,
    and ``omitted`` the same for the next components.

    EXAMPLES::

        >>> G = sb.group("Z1")
        >>> system = sb.CrossingSystem(G, {"phi": G.trivial})
        >>> found = sb.truncated_crossing(system, 4, {"phi": 0.8}, vary="phi",
        ...     operators={(G.trivial, 2): sb.point(4), (G.trivial, 4): 5.7})
        >>> found
        Truncated crossing: an estimate, and no bound
          ...
    """

    d: SageRational
    dimensions: Mapping[str, SageReal]
    operators: tuple[TruncatedOperator, ...]
    components: tuple[Component, ...]
    residual: float
    omitted: float
    iterations: int
    _system: Any

    def __getitem__(self, key: Any) -> tuple[TruncatedOperator, ...]:
        channel = _checked_key(subject_of(self._system), key)
        return tuple(each for each in self.operators if each.key == channel)

    def __iter__(self) -> Iterator[TruncatedOperator]:
        return iter(self.operators)

    def _headline(self) -> str:
        return "Truncated crossing: an estimate, and no bound"

    def _facts(self) -> list[Fact]:
        return [
            *subject_of(self._system).facts,
            ("d", exact_text(exact(self.d, "d"))),
            *((name, f"{float(x):.8g}") for name, x in self.dimensions.items()),
            *((where, text) for where, _, text in (repr(each).partition("  ") for each in self)),
            ("components", ", ".join(map(str, self.components))),
            ("residual", f"{self.residual:.1g} in these, and {self.omitted:.1g} in the next ones"),
            ("warning", "No positivity was assumed, and the truncation's error is not controlled."),
        ]


@checked_call
def truncated_crossing(
    system: System,
    d: Number,
    dimensions: Mapping[str, Number],
    operators: Keyed[SpectrumKey, Dimensions] | ExtremalSpectrum,
    *,
    vary: str | Sequence[str] = (),
    components: Sequence[Sequence[WholeNumber]] | None = None,
) -> TruncatedSolution:
    """Solve some components of the crossing equations with a few operators, by Newton's method.

    No positivity is assumed, so dimensions may lie below the unitarity bounds, and squared OPE
    coefficients may be negative. The result is an estimate, and no bound.

    INPUT:

    - ``system``, ``d``, ``dimensions`` -- as in ``sb.Problem``
    - ``operators`` -- for each (irrep, spin) a dimension or a list of them. A number is a guess,
      and ``sb.point(x)`` stays fixed. Exchanged externals are always there. It may also be an
      extremal spectrum, of which the operators inside a range move, as far as its components
      fix them, and the others stay.
    - ``vary`` -- the externals whose dimensions are guesses too
    - ``components`` -- labels such as ``(equation, m, n)``, as a functional has them. By default
      the lowest, one for each unknown, or those of an extremal spectrum's functional. More than
      the unknowns are fitted by least squares.

    OUTPUT: the solution, with its ``dimensions`` and ``operators``.

    EXAMPLES:

    The Yang-Lee edge in four dimensions::

        >>> G = sb.group("Z1")
        >>> system = sb.CrossingSystem(G, {"phi": G.trivial})
        >>> found = sb.truncated_crossing(system, 4, {"phi": 0.8}, vary="phi",
        ...     operators={(G.trivial, 2): sb.point(4), (G.trivial, 4): 5.7})
        >>> 0.76 < found.dimensions["phi"] < 0.89
        True
    """
    subject = subject_of(system)
    model = subject.model
    externals, space = _checked_externals(model, dimensions), checked_d(subject, d)
    names: Sequence[Any] = vary if is_list(vary) else [vary]
    varied = list(dict.fromkeys(known_name(name, list(externals)) for name in names))
    guesses, known = _checked_guesses(subject, operators)

    def setting(order: int) -> Setting:
        bits = max(_LEAST_PRECISION, default_precision(order))
        return Setting(space, externals, order, default_poles(order), bits)

    lowest = Equations(model, setting(1), varied, guesses)
    count = len(lowest.dimensions) + sum(lowest.sizes)
    if isinstance(operators, ExtremalSpectrum) and components is None:
        # It solves no more components than its bound had, so its heaviest dimensions stay too.
        moving = sorted(
            (each for each in guesses if not each.is_fixed), key=lambda each: -each.delta
        )
        components = list(operators.functional.components)
        held = moving[: max(0, count - len(components))]
        guesses = [replace(each, is_fixed=True) if each in held else each for each in guesses]
        count -= len(held)
    wanted = None if components is None else _checked_components(components, count)
    ordered, order = _lowest_labels(model, setting, count, wanted)
    equations = Equations(model, setting(order), varied, guesses)
    columns = [equations.labels.index(label) for label in ordered]
    first = [equations.labels.index(label) for label in wanted or ordered[:count]]
    unknowns = _first_unknowns(equations, known, first)
    sizes = _sizes(equations.parts(unknowns))

    def residuals(values: Sequence[Fraction]) -> BigArray:
        return equations.parts(values).sum(0) / sizes

    candidates = first if wanted else columns
    kept = independent(jacobian(lambda values: residuals(values)[candidates], unknowns))
    if len(kept) < count:
        raise InputError(
            f"The components fix only {len(kept)} of the {count} unknowns. Leave out an operator "
            "that the externals do not need, fix a dimension by sb.point, or give more components."
        )
    chosen = first if wanted else [columns[index] for index in kept]
    # From a rough guess, the long steps that a new fit allows may reach a distant solution.
    moved = len(equations.dimensions) if isinstance(operators, ExtremalSpectrum) else None
    unknowns, steps, is_exact = solved(lambda values: residuals(values)[chosen], unknowns, moved)
    parts = equations.parts(unknowns)
    left = abs((parts.sum(0) / _sizes(parts)).to_float())
    if not is_exact and len(chosen) == count:
        raise SageBootError(
            f"Newton's method found no solution near the guess: {left[chosen].max():.1g} of a "
            "component is left. Try a closer guess, other operators or other components."
        )
    return TruncatedSolution(
        sage_rational(space),
        {name: sage_real(x, _VALUE_BITS) for name, x in equations.externals(unknowns).items()},
        tuple(_operators(equations, unknowns)),
        tuple(equations.labels[index] for index in chosen),
        float(left[chosen].max()),
        float(np.delete(left, chosen).max(initial=0)),
        steps,
        subject.system,
    )


def _lowest_labels(
    model: Model, setting: Any, count: int, wanted: list[Component] | None
) -> tuple[list[Component], int]:
    """Return components by rising order, up to two orders beyond those that are needed."""
    ordered: dict[Component, None] = {}
    for order in range(1, MOST_DERIVATIVES - 1):
        ordered |= dict.fromkeys(labels_of(model, setting(order)))
        if len(ordered) >= count and all(label in ordered for label in wanted or ()):
            for more in (1, 2):
                ordered |= dict.fromkeys(labels_of(model, setting(order + more)))
            return list(ordered), order + 2
    missing = [label for label in wanted or () if label not in ordered]
    cause = f"no component {missing[0]}" if missing else f"fewer components than {count} unknowns"
    raise InputError(f"The equations have {cause}. Their first are {list(ordered)[:4]}.")


def _first_unknowns(
    equations: Equations, known: Mapping[tuple[Key, Any], Mapping[str, Any]], columns: list[int]
) -> list[Fraction]:
    """Fit the products of OPE coefficients, which enter linearly, unless they are known."""
    unknowns = list(equations.dimensions)
    terms, unit = equations.terms(unknowns), equations.unit(unknowns)
    rows = [t.matrix[i, j] * (1 + (i != j)) for t in terms for i, j in entries(len(t.rows))]
    table = BigArray.stack([unit, *rows], 0)[:, columns]
    table = table / _sizes(table[:1] if table[0].signs().all() else table)
    fitted = iter(least_squares(table[1:], -table[0]))
    for index, term in enumerate(terms):
        size = len(term.rows)
        products = {place: next(fitted) for place in entries(size)}
        given = {
            name: Fraction(*map(int, value.as_integer_ratio()))
            for each in term.exchange.operators
            for name, value in known.get((each.key, each.delta), {}).items()
            if value
        }
        if all(name in given for name in term.names):
            products = {(i, j): given[term.names[i]] * given[term.names[j]] for i, j in products}
        pivot = equations.pivots[index] = max((abs(products[i, i]), i) for i in range(size))[1]
        weight = products[pivot, pivot] or Fraction(1)
        ratios = [products[min(i, pivot), max(i, pivot)] / weight for i in range(size)]
        ratios[pivot] = weight
        unknowns += map(shortened, ratios)
    return unknowns


def _sizes(parts: BigArray) -> BigArray:
    """Return about the largest part of each component."""
    sizes = np.nan_to_num(parts.log2().max(axis=0), neginf=0)
    return BigArray.of([Fraction(2) ** round(size) for size in sizes], parts.precision)


def _operators(equations: Equations, unknowns: Sequence[Fraction]) -> Iterator[TruncatedOperator]:
    pairs = zip(equations.terms(unknowns), equations.couplings(unknowns), strict=True)
    for term, (weight, ratios) in pairs:
        for each in term.exchange.operators:
            own = [
                pair
                for pair in zip(term.names, ratios, strict=True)
                if pair[0] in each.coefficients
            ]
            products = {
                (a, b): sage_real(weight * x * y, _VALUE_BITS) for a, x in own for b, y in own
            }
            yield TruncatedOperator(
                each.key, sage_real(each.delta, _VALUE_BITS), each.name, products
            )


def _checked_externals(model: Model, dimensions: Any) -> dict[str, Fraction]:
    names = list(model.externals)
    given = dimensions if isinstance(dimensions, Mapping) else {}
    values = {
        known_name(name, names): exact(x, f"The dimension of {name}") for name, x in given.items()
    }
    if len(values) < len(names):
        raise InputError(
            f"dimensions must be a dict with a number for each of {', '.join(names)}, not "
            f"{brief(dimensions)}."
        )
    return {name: values[name] for name in names}


def _checked_key(subject: Subject, key: Any) -> Key:
    if not isinstance(key, tuple) or len(key) < 2:
        raise InputError(f"A sector and spin are named by (irrep, spin), not by {brief(key)}.")
    return subject.names.key(key)


def _checked_guesses(subject: Subject, operators: Any) -> tuple[list[Guess], dict[Any, Any]]:
    """Return the operators, and the OPE coefficients that are known of them."""
    guesses, known = [], {}
    if isinstance(operators, ExtremalSpectrum):
        if operators.undetermined:
            raise InputError(
                "This extremal spectrum leaves some sectors undetermined, so it solves nothing "
                "there. Take one at more derivatives, or give its operators as a dict."
            )
        for each in operators:
            key, delta = (
                subject.names.key((each.irrep, each.spin)),
                exact(each.delta, "A dimension"),
            )
            delta = delta.limit_denominator(10**12)
            known[key, delta] = each.coefficients
            if each.name not in subject.model.externals:
                # So few derivatives hardly tell the dimension of a spin far beyond their order.
                is_resolved = each.spin <= 2 * operators.problem.derivatives
                guesses.append(Guess(key, delta, each.kind != "interior" or not is_resolved))
    elif not isinstance(operators, Mapping):
        raise InputError(
            "operators must be an extremal spectrum, or a dict such as {(G.trivial, 2): "
            f"[sb.point(3), 5.5]}}, not {brief(operators)}."
        )
    else:
        for typed, given in operators.items():
            key = _checked_key(subject, typed)
            for item in given if is_list(given) else [given]:
                if not isinstance(item, Spectrum):
                    guesses.append(Guess(key, exact(item, "A dimension"), False))
                elif item.ranges:
                    raise InputError(f"A truncated spectrum is finite: {item} has a range.")
                else:
                    guesses += [Guess(key, delta, True) for delta, _ in item.points]
    whole(len(guesses), "The number of operators", 1, _MOST_OPERATORS)
    if len({replace(guess, is_fixed=True) for guess in guesses}) < len(guesses):
        raise InputError("Two operators have one sector, spin and dimension. Leave one out.")
    return guesses, known


def _checked_components(components: Any, count: int) -> list[Component]:
    if not is_list(components) or not all(map(is_list, given := list(components))):
        raise InputError(
            f"components must be a list such as [(0, 1, 0), (0, 3, 0)], not {brief(components)}."
        )
    labels = list(
        dict.fromkeys(tuple(whole(x, "A component's index") for x in own) for own in given)
    )
    if len(labels) < count:
        raise InputError(f"{count} unknowns need as many components, not {len(labels)}.")
    return labels
