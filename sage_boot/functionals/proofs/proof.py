"""The proof that a functional satisfies every constraint of its program."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from ...assembly.builder import Weight
from ...assembly.constraints import Constraint, Continuum
from ...assembly.rows import Rows
from ...common.exact import exact_text
from ...common.progress import progress_bar
from ...crossing.model import Exchange, key_text
from ...program.sampled import entries
from ..action import Action
from ..eigen import from_pari
from ..polynomials import exact_products, first_failure, lower_matrix


class BlockProof(NamedTuple):
    """The functional on one constraint."""

    constraint: Constraint
    rows: Rows
    matrix: list[list[Any]]  # of PARI polynomials, just below the functional less its weight
    failure: str | None  # where that is not positive definite


def value_on_unit(action: Action) -> Fraction:
    return exact_products(action.builder.unit[None], action.z)[0]


def block_proofs(action: Action, weights: Mapping[int, Weight]) -> Iterator[BlockProof]:
    builder = action.builder
    with progress_bar("proof", len(builder.constraints), "block") as bar:
        for index, rows in enumerate(builder.all_rows()):
            samples = exact_products(rows.values, action.z[rows.columns])
            if index in weights:
                own = (weights[index][row][column] for row, column in entries(rows.size))
                samples = [a - b for a, b in zip(samples, own, strict=True)]
            constraint, matrix = builder.constraints[index], lower_matrix(rows, samples)
            x = first_failure(matrix)
            failure = None if x is None else _place_text(constraint, from_pari(x, 64))
            yield BlockProof(constraint, rows, matrix, failure)
            bar.update()


def _place_text(constraint: Constraint, x: Fraction) -> str:
    if isinstance(constraint, Continuum):
        channel = key_text(constraint.channel.key)
        return f"not positive in {channel} from Delta = {float(constraint.delta(x)):.12g}"
    return f"not positive on {' and '.join(map(_exchange_text, constraint.parts))}"


def _exchange_text(part: Exchange) -> str:
    if not part.operators:
        return "the range of a known value"
    if part.channel is None:
        return f"the exchanged {', '.join(str(operator.name) for operator in part.operators)}"
    return f"the point {exact_text(part.operators[0].delta)} of {key_text(part.channel.key)}"
