"""What the weights of a solution of crossing will be, roughly. No verdict rests on this.

The constants are measured, on one and several externals in d = 2 to 4, with Lambda from 9 to 35.
"""

import numpy as np

from ..crossing.model import BoundedChannel, Channel
from ..program.sampled import Guess
from .components import entry_places
from .rows import Samples

# Operators weigh about this many bits less than the convergence of the OPE allows.
_SLACK = 14
# Finitely many derivatives cannot tell that a weight lies further below the largest than this many
# bits for each of them.
_DEPTH = 0.85


def guess(channel: Channel, samples: Samples) -> Guess | None:
    """Return it for a range of dimensions, if the channel knows how much its terms can weigh."""
    if not isinstance(channel, BoundedChannel):
        return None
    diagonal = np.diagonal(entry_places(len(channel.vector.coefficients)))
    squares = 2 * channel.log2_largest_coefficients(samples.deltas).T - _SLACK
    weights = squares - samples.entry_weights()[diagonal].log2()
    return Guess(weights, _DEPTH * channel.setting.order) if np.isfinite(weights).all() else None
