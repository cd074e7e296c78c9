"""What the writers share: the loop over blocks, and lists of numbers as bytes."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from ...arithmetic import BigArray
from ...common.progress import progress_bar
from ...common.threads import threaded_map
from ..sampled import SampledBlock, SampledProgram

Output = TypeVar("Output")


def for_each_block(
    function: Callable[[int, SampledBlock], Output], program: SampledProgram
) -> Iterator[Output]:
    """Yield ``function(index, block)`` in order, on every core, with few blocks in memory."""
    with progress_bar("writing", len(program.blocks), "block") as bar:
        for output in threaded_map(lambda pair: function(*pair), enumerate(program.blocks)):
            yield output
            bar.update()


def json_list(vector: BigArray) -> bytes:
    return b'["' + vector.decimal_bytes(b'","') + b'"]'


def xml_list(vector: BigArray, tag: bytes) -> bytes:
    return b"<%s>%s</%s>" % (tag, vector.decimal_bytes(b"</%s><%s>" % (tag, tag)), tag)
