"""A model that knows no conformal block: which spectra have the moments of exp(-x / a) / a?

The largest gap is the first node of Gauss and Laguerre's rule, so a (2 - sqrt(2)) at order 3.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from sage_boot.arithmetic import BigArray
from sage_boot.crossing.model import Channel, Entry, Function, Model, Vector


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


class MomentProblem(Model):
    fingerprint = "the moments of an exponential"

    def __init__(self):
        self.externals = {"a": None}

    def keys(self, spins):
        return [("x", 0)] if 0 in spins else []

    def components(self, setting):
        return [[(k,) for k in range(setting.order + 1)]]

    def unit(self, setting):
        return Vector(("1",), (Entry(0, 0, 0, Moments(setting.dimensions["a"]), Fraction(-1)),))

    def channels(self, setting, spins):
        vector = Vector(("weight",), (Entry(0, 0, 0, Powers()),))
        for key in self.keys(spins):
            bound = self.unitarity_bound(setting.d, key)
            yield Channel(setting, key, vector, bound, setting.order, lambda delta: 1)
