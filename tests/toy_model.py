"""A model that knows no conformal block: which spectra have the moments of exp(-x / a) / a?

The largest gap is the first node of Gauss and Laguerre's rule, so a (2 - sqrt(2)) at order 3.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from sage_boot.arithmetic import BigArray
from sage_boot.crossing.grids import Profile
from sage_boot.crossing.model import Channel, Entry, Function, Key, Model, Tower, Vector


@dataclass(frozen=True)
class Powers(Function):
    def table(self, setting, spin, deltas):
        rows = [[delta**k for k in range(setting.order + 1)] for delta in deltas]
        return BigArray.of(rows, setting.precision)


@dataclass(frozen=True)
class Moments(Function):
    mean: Fraction

    def table(self, setting, spin, deltas):
        moments = [math.factorial(k) * self.mean**k for k in range(setting.order + 1)]
        return BigArray.of([moments], setting.precision)


class Nodes(Channel):
    profile = Profile(slope=Fraction(5, 2), decay=Fraction(2))


class HalfLine(Tower):
    sector = "x"
    vector = Vector(("weight",), (Entry(0, 0, 0, Powers()),))

    def keys(self, spins):
        return [Key("x", 0)] if 0 in spins else []

    def bound(self, setting, spin):
        return Fraction(0)

    def channels(self, setting, spins):
        for key in self.keys(spins):
            yield Nodes(setting, key, self.vector, Fraction(0), setting.order, lambda delta: 1)


class MomentProblem(Model):
    fingerprint = "the moments of an exponential"
    externals, towers = ("a",), (HalfLine(),)

    def components(self, setting):
        return [{(k,): Fraction(1) for k in range(setting.order + 1)}]

    def unit(self, setting):
        return Vector(("1",), (Entry(0, 0, 0, Moments(setting.dimensions["a"]), Fraction(-1)),))
