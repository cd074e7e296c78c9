"""The proof that a functional satisfies every constraint of its program."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from ...assembly.builder import Builder, Weight
from ...assembly.constraints import Constraint, Continuum
from ...common.exact import exact_text
from ...common.progress import progress_bar
from ...crossing.model import Exchange, key_text
from ...program.sampled import entries
from ..eigen import from_pari
from ..polynomials import exact_products, first_failure, lower_matrix


def value_on_unit(builder: Builder, z: list[Fraction]) -> Fraction:
    return exact_products([builder.unit.fractions()], z)[0]


def positivity_failures(
    builder: Builder, z: list[Fraction], weights: Mapping[int, Weight]
) -> Iterator[str]:
    """Describe each block on which z, less its weight, is not positive definite."""
    with progress_bar("proof", len(builder.constraints), "block") as bar:
        for index, rows in enumerate(builder.all_rows()):
            samples = exact_products(rows.values.fractions(), [z[i] for i in rows.columns])
            if index in weights:
                own = (weights[index][row][column] for row, column in entries(rows.size))
                samples = [a - b for a, b in zip(samples, own, strict=True)]
            x = first_failure(lower_matrix(rows, samples))
            if x is not None:
                yield _place_text(builder.constraints[index], from_pari(x, 64))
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
