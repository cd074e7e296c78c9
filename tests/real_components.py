"""A system with its symmetry forgotten: each real component is a scalar of its own, in NumPy."""

from collections import defaultdict

import numpy as np
from dense_tensors import clebsch_gordan, pairing
from scipy.linalg import block_diag, sqrtm

import sage_boot as sb
from sage_boot.crossing.derivation.equations import correlators_of


class RealComponents:
    """The OPE tensor of each real coefficient, between Hermitian orthonormal operators."""

    def __init__(self, system):
        correlators = correlators_of(system.externals, None)
        self._ope = correlators.ope
        self._tensors = sb.InvariantTensors(system.group, precision=64)
        self._externals = self._ope.externals
        self.names = np.array([a.name for a in self._externals for _ in range(a.irrep.dim)])
        self.couplings = {
            each.coefficient: self._tensor(each) for each in correlators.directions[1:]
        }

    def _number(self, value):
        return complex(self._ope.scalars.algebraic(value))

    def _basis(self, operators):
        """Return each operator's components in terms of real ones, by factoring <O O> = U U^T."""
        blocks = []
        for a in operators:
            if not a.is_dual:
                own = pairing(self._tensors, a.irrep)
                two_point = own if a.dual == a else np.block([[0 * own, own], [own.T, 0 * own]])
                blocks.append(sqrtm(two_point * np.exp(0.2j)) * np.exp(-0.1j))
        starts = np.cumsum([a.irrep.dim for a in operators])[:-1]
        return dict(zip(operators, np.split(block_diag(*blocks), starts), strict=True))

    def _tensor(self, direction):
        ope, third = self._ope, direction.coefficient.operators[2]
        outer = self._basis(self._externals)
        inner = outer if third.name else self._basis(list(dict.fromkeys([third, third.dual])))
        total = 0
        for (a, b, o, n), value in direction.coupling.items():
            norm = ope.scalars.lift(ope.tensors.copies(a.irrep, b.irrep, o.irrep)[n].norm)
            scale = norm * ope.length(o) / (ope.length(a) * ope.length(b) * direction.norm)
            tensor = clebsch_gordan(self._tensors, a.irrep, b.irrep, o.irrep)[n]
            total += (self._number(value) * np.sqrt(self._number(scale))) * np.einsum(
                "ai,bj,abc,ck->ijk",
                outer[a].conj(),
                outer[b].conj(),
                tensor,
                inner[o],
                optimize=True,
            )
        assert np.allclose(total.imag, 0)
        return total.real

    def equations(self, sign):
        """Return the trivial group's equation of each four components, by monomial."""
        size = len(self.names)
        products = {((), None): np.multiply.outer(np.eye(size), np.eye(size))}
        for first, left in self.couplings.items():
            for second, right in self.couplings.items():
                if _sector(first) != _sector(second):
                    continue
                for name in set(self.names) if first.spin_parity is None else [None]:
                    kept = self.names == name if name else slice(None)
                    key = tuple(sorted([first.name, second.name])), name
                    product = np.tensordot(left[:, :, kept], right[:, :, kept], (2, 2))
                    products[key] = products.get(key, 0) + product
        rows = defaultdict(lambda: defaultdict(float))
        for key, product in products.items():
            for i, j, k, m in np.argwhere(np.abs(product) > 1e-10):
                monomial = *key, block_name(self.names[[i, j, k, m]])
                rows[i, j, k, m][monomial] += product[i, j, k, m]
                rows[i, m, k, j][monomial] -= sign * product[i, j, k, m]
        return list(rows.values())


def _sector(coefficient):
    return coefficient.spin_parity is not None and (
        coefficient.operators[2],
        coefficient.spin_parity,
    )


def block_name(externals):
    a, b, c, d = map(str, externals)
    return min((a, b, c, d), (b, a, d, c), (c, d, a, b), (d, c, b, a))


def numerical_equations(system, sign):
    """Return the equations that a program is built from, by the same monomials."""
    numerical, rows = system.numerical(64), defaultdict(dict)
    for sector in (numerical.unit, *numerical.discrete, *numerical.continuous):
        for term in sector.terms:
            if numerical.signs[term.equation] == sign:
                pair = sector.coefficients[term.row], sector.coefficients[term.column]
                names = () if sector is numerical.unit else tuple(sorted(pair))
                value = float(term.value) * (1 if term.row == term.column else 2)
                rows[term.equation][names, term.exchanged, block_name(term.externals)] = value
    return list(rows.values())


def rank(rows):
    columns = {key: k for k, key in enumerate({key for row in rows for key in row})}
    dense = np.zeros((len(rows), len(columns)))
    for number, row in enumerate(rows):
        dense[number, [columns[key] for key in row]] = list(row.values())
    return np.linalg.matrix_rank(dense, tol=1e-8) if rows else 0
