"""A functional's components, acting on true conformal blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..arithmetic import BigArray
from ..assembly.builder import Builder
from ..crossing.model import Channel, Key

# Where a block has a pole at the unitarity bound, it is taken this far above it.
_CLEARANCE = Fraction(1, 2**64)


@dataclass(frozen=True, eq=False)
class Action:
    builder: Builder
    z: BigArray  # on the builder's components

    @property
    def unit(self) -> Fraction:
        return (self.builder.unit * self.z).sum().fractions()

    def channels(self, key: Key) -> list[Channel]:
        """Return the channels of a key, whether or not the truncation has its spin."""
        statement = self.builder.statement
        found = statement.model.channels(statement.setting, [int(key[1])])
        return [channel for channel in found if channel.key == key]

    def vectors(self, channel: Channel, deltas: Sequence[Fraction]) -> BigArray:
        return self.builder.vectors(channel, clear_of_poles(channel, deltas))

    def values(self, channel: Channel, deltas: Sequence[Fraction]) -> BigArray:
        """Return the matrix at each dimension."""
        return (self.vectors(channel, deltas) * self.z).sum(axis=3)


def clear_of_poles(channel: Channel, deltas: Sequence[Fraction]) -> Sequence[Fraction]:
    if channel.bound in deltas and any(
        entry.function.pole_order(channel.setting, channel.spin, channel.bound)
        for entry in channel.vector.entries
    ):
        return [max(delta, channel.bound + _CLEARANCE) for delta in deltas]
    return deltas
