"""What the two Casimir equations say about a block on and near the diagonal ``z = zbar``.

tests/blocks/test_casimir.py derives these formulas from the Casimir operators.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gmpy2 import mpq

from .family import BlockFamily


class Linear(NamedTuple):
    """``constant + c2 * quadratic + c4 * quartic``, in the eigenvalues of the Casimirs."""

    constant: mpq
    quadratic: mpq = 0
    quartic: mpq = 0


@dataclass(frozen=True)
class Casimirs:
    """The Casimir operators, which do not depend on the exchanged dimension or spin."""

    epsilon: mpq  # d/2 - 1
    S: mpq  # (Delta_34 - Delta_12)/2
    P: mpq  # -Delta_12 Delta_34/2

    @classmethod
    def of(cls, family: BlockFamily) -> "Casimirs":
        delta12, delta34 = mpq(family.delta12), mpq(family.delta34)
        return cls(mpq(family.d) / 2 - 1, (delta34 - delta12) / 2, -delta12 * delta34 / 2)

    def diagonal(self, t: int) -> tuple[Linear, ...]:
        """Return the four p_i(t) of ``sum_i z^i p_i(z d/dz) g(z, z) = 0``."""
        e, S, P = self.epsilon, self.S, self.P
        u, w, h = t - 2 * e - 1, t + S - e, 2 * t - 2 * e - 1
        first = P * h * (t - 2 * e) + t * u * (2 * S * h + t * (3 * t - 4 * e - 4) + 2 * e + 2)
        second = P * (4 * t - 6 * e + 1) + S * t * (5 * t - 8 * e - 1)
        return (
            Linear(t * (t - 1) * u * (u - 1), -2 * (t - 1) * u, 1),
            Linear(-first, 2 * S * h + t * (4 * t - 6 * e - 5) + 4 * e + 2, -1),
            Linear(w * (second + t * (t * (3 * t - 5 * e - 2) + e + 1)), -w * (2 * S + 2 * t - 1)),
            Linear(-w * (w + 1) * (t * (t + 2 * S) + 2 * P)),
        )

    def transverse(self, m: int, n: int) -> dict[tuple[int, int], Linear]:
        """Return the q of ``sum q[i, j] g[m + i, n + j] = 0`` (arXiv:2006.04173, section 4.2)."""
        e, S, P = self.epsilon, self.S, self.P
        lead = 2 * n * (2 * n + 2 * e - 1)
        level = m * (m + 8 * n - 5) + n * (4 * n - 2) - 2
        below = m * (m + 12 * n - 13) + n * (12 * n - 34) + 22
        return {
            (0, 0): Linear(-lead),
            (-1, 0): Linear(-2 * lead),
            (-2, 0): Linear(4 * lead),
            (-3, 0): Linear(8 * lead),
            (2, -1): Linear(-(m + 1) * (m + 2)),
            (1, -1): Linear(2 * (m + 1) * (2 * (e + S) - m - 4 * n + 6)),
            (0, -1): Linear(
                4 * (level + 4 * (m + n - 1) * e + 2 * P + 4 * (m + 2 * n - 2) * S), 16
            ),
            (-1, -1): Linear(
                8 * (below + 2 * (m - 2 * n + 1) * e + 2 * P + 2 * (m + 4 * n - 5) * S)
            ),
            (2, -2): Linear(4 * (m + 1) * (m + 2)),
            (1, -2): Linear(8 * (m + 1) * (3 * m + 4 * n - 6 + 2 * (S - e))),
        }


def eigenvalues(d: mpq, spin: int, delta: mpq) -> tuple[mpq, mpq]:
    """Return the eigenvalues c2 and c4 of the quadratic and the quartic Casimir."""
    angular = spin * (spin + d - 2)
    return (angular + delta * (delta - d)) / 2, angular * (delta - 1) * (delta - d + 1)


def resonances(d: mpq, spin: int, delta: mpq) -> tuple[mpq, ...]:
    """Return the n, besides 0, at which ``p_0(delta + n)`` vanishes."""
    return d - 2 * delta, spin + d - 1 - delta, 1 - spin - delta
