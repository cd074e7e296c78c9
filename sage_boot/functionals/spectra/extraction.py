"""Operators from an optimal functional and its primal solution (arXiv:2006.04173, section 3.3)."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from ...arithmetic import BigArray
from ...assembly.constraints import Continuum, Isolated
from ...assembly.rows import Rows
from ...common.progress import progress_bar
from ...crossing.model import Exchanged, Key, Vector
from ..action import Action
from ..eigen import outer_factors
from ..zeros import Zero, weighted_zeros

# As log2 of a share: below about the root of the duality gap, nothing differs from zero.
_NEGLIGIBLE = -43
# The zeros of a range must account for its primal solution this well.
_UNEXPLAINED = -27
# Beyond this many times the last sample point, a zero stands for ever heavier operators.
_FAR = 16


class Extraction:
    """The ``couplings`` at each place, the channels that stay open, and how well crossing holds."""

    def __init__(self, action: Action, primal: tuple[BigArray, ...]) -> None:
        self._action, builder = action, action.builder
        self.couplings: dict[Exchanged, list[list[Fraction | None]]] = defaultdict(list)
        self.at_infinity: set[Key] = set()
        self._equations = np.array([label[0] for label in builder.components])
        sizes = action.z.log2()
        self._used = set(self._equations[sizes > sizes.max() + _NEGLIGIBLE].tolist())
        self.undetermined = {each.key for each in builder.channels if not self._felt(each.vector)}
        self._defect = builder.unit.copy()
        self._unit_size = builder.unit.log2().max()
        blocks = zip(builder.constraints, builder.all_rows(), primal, strict=True)
        with progress_bar("spectrum", len(primal), "block") as bar:
            for constraint, rows, x in blocks:
                kept = self._seen_rows(rows)
                # The primal counts an entry off the diagonal twice.
                halves = BigArray.of((1 + np.identity(rows.size)) / 2, x.precision)
                moments = (rows.by_entry(x) * halves[:, :, None])[np.ix_(kept, kept)]
                vectors = rows.by_entry(rows.values)[np.ix_(kept, kept)]
                if isinstance(constraint, Continuum):
                    self._read_range(constraint, rows, kept, moments, vectors)
                elif kept:
                    self._read_isolated(constraint, rows, kept, moments, vectors)
                bar.update()

    @property
    def residual(self) -> float:
        """The largest Taylor coefficient that is left of an equation which the functional uses."""
        used = np.isin(self._equations, list(self._used))
        return float(np.exp2(self._defect.log2()[used].max() - self._unit_size))

    def _felt(self, vector: Vector) -> set[str]:
        """Return the coefficients that enter an equation which the functional uses."""
        used = (entry for entry in vector.entries if entry.equation in self._used)
        return {vector.coefficients[i] for entry in used for i in (entry.row, entry.column)}

    def _seen_rows(self, rows: Rows) -> list[int]:
        """Return the rows of the matrix whose equations the functional does not ignore."""
        sizes, z = rows.by_entry(rows.values).log2(), self._action.z.log2()
        return [
            row
            for row in range(rows.size)
            if (sizes[row, row] + z[rows.columns]).max()
            > sizes[row, row].max() + z.max() + _NEGLIGIBLE
        ]

    def _read_range(
        self,
        continuum: Continuum,
        rows: Rows,
        kept: list[int],
        moments: BigArray,
        vectors: BigArray,
    ) -> None:
        channel = continuum.channel.key
        if not kept:
            self.undetermined.add(channel)
            return
        for zero in weighted_zeros(rows, self._action.z, moments, kept):
            own = _outer(zero.vector)[:, :, None] * zero.stencil
            moments = moments - own
            contribution = _contribution(own, vectors)
            is_far = zero.x is None or zero.x > _FAR * rows.grid.nodes[-1]
            if continuum.upper is None and (is_far or len(rows.grid.nodes) == 1):
                self._defect[rows.columns] += contribution
                if self._share(contribution) > _UNEXPLAINED:
                    self.at_infinity.add(channel)
            elif self._share(contribution) > _NEGLIGIBLE:
                self._add_zero(continuum, rows, kept, zero, vectors)
        if self._share(_contribution(moments, vectors)) > _UNEXPLAINED:
            self.undetermined.add(channel)

    def _add_zero(
        self, continuum: Continuum, rows: Rows, kept: list[int], zero: Zero, vectors: BigArray
    ) -> None:
        channel = continuum.channel
        delta = continuum.upper if zero.x is None else continuum.delta(zero.x)
        assert delta is not None
        delta = channel.within_range(delta)
        true = self._action.vectors(channel, [delta])[0][np.ix_(kept, kept)]
        true = true[:, :, rows.columns]
        # The block's polynomial is the true vector times a weight, which this measures.
        diagonal = np.diag_indices(len(kept))
        interpolated = (vectors[diagonal] * zero.stencil[:, None]).sum(axis=1)
        squares = (true[diagonal] * true[diagonal]).sum(axis=1)
        weights = abs((interpolated * true[diagonal]).sum(axis=1)) / squares
        beta = zero.vector * weights.sqrt()
        self._defect[rows.columns] += _contribution(_outer(beta)[:, :, None], true[:, :, None])
        own = channel.vector.coefficients
        values = dict(zip((own[row] for row in kept), beta.fractions(), strict=True))
        # The program leaves out the coefficients that enter none of its equations, or that vanish.
        whole = (each for each in self._action.builder.channels if each.key == channel.key)
        full = next(each for each in whole if own[0] in each.vector.coefficients)
        names = full.vector.coefficients
        values |= {names[row]: Fraction(0) for row in full.allowed_only_at()}
        self.couplings[Exchanged(channel.key, delta, None, names)].append(
            list(map(values.get, names))
        )

    def _read_isolated(
        self, isolated: Isolated, rows: Rows, kept: list[int], moments: BigArray, vectors: BigArray
    ) -> None:
        directions = BigArray.of(isolated.directions, moments.precision)
        felt = set().union(*(self._felt(part.vector) for part in isolated.parts))
        unseen = [
            np.delete(row, kept).any() if row.any() else name not in felt
            for row, (_, name) in zip(directions.signs(), isolated.coefficients, strict=True)
        ]
        for gamma in outer_factors(moments[:, :, 0]):
            contribution = _contribution(_outer(gamma)[:, :, None], vectors)
            if self._share(contribution) < _NEGLIGIBLE:
                continue
            self._defect[rows.columns] += contribution
            beta = (directions[:, kept] @ gamma).fractions()
            values = iter(None if blind else b for b, blind in zip(beta, unseen, strict=True))
            for part in isolated.parts:
                own = {name: next(values) for name in part.vector.coefficients}
                for place in part.operators:
                    self.couplings[place].append([own[name] for name in place.coefficients])

    def _share(self, contribution: BigArray) -> float:
        """Return log2 of a contribution to crossing, over the unit's."""
        return float(contribution.log2().max() - self._unit_size)


def _outer(vector: BigArray) -> BigArray:
    return vector.reshape((-1, 1)) * vector


def _contribution(moments: BigArray, vectors: BigArray) -> BigArray:
    """Contract (size, size, points) with (size, size, points, columns)."""
    return (moments.reshape((-1, 1)) * vectors.reshape((-1, vectors.shape[-1]))).sum(axis=0)
