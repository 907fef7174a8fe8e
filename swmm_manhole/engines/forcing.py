"""What drives a network from outside: recorded from one engine, and given to the other as data.

There is a channel for each node's lateral inflow, and after those one for the setting of each link that
control rules act on. Values are means over short intervals, so volumes are exact. They stay on disk in
blocks, so memory does not grow with the duration.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swmm_manhole.compiled import Floats, Indices, Records, compiled, record_type, records
from swmm_manhole.network.model import Network

INTERVAL = 10.0
"""An interval ends with the first routing step that makes it this many seconds long."""
_BLOCK_VALUES = 2_000_000
_CLOCK = record_type(floats="start", integers="rows nodes")


class ForcingBlock(NamedTuple):
    ends: Floats
    """When each interval ends, in seconds from the start of the run. It begins where the one before ended."""
    channels: Indices
    """Those that are not zero throughout."""
    values: NDArray[np.float32]
    """A row for each interval, and a column for each of `channels`. Inflows are in m³/s."""


class Recorder(NamedTuple):
    """After each step, an engine fills `sample` and calls `record`."""

    clock: Records
    controlled: Indices
    """The links whose settings have a channel."""
    leaking: Indices
    """The storage units whose evaporation and seepage count against their inflow."""
    sample: Floats
    previous: Floats
    totals: Floats
    ends: Floats
    values: NDArray[np.float32]


def controlled_links(network: Network) -> list[int]:
    return [index for index, link in enumerate(network.links) if link.controlled]


def leaking_nodes(network: Network) -> list[int]:
    return [index for index, node in enumerate(network.nodes) if node.storage and node.storage.leaks]


def new_recorder(network: Network | None) -> Recorder:
    """Without a network, the recorder has no channels."""
    nodes = len(network.nodes) if network else 0
    controlled, leaking = (controlled_links(network), leaking_nodes(network)) if network else ([], [])
    channels = nodes + len(controlled)
    rows = min(max(_BLOCK_VALUES // channels, 60), 10_000) if channels else 1
    return Recorder(
        clock=records(1, _CLOCK, nodes=nodes),
        controlled=np.array(controlled, np.int32),
        leaking=np.array(leaking, np.int32),
        sample=np.zeros(channels),
        previous=np.zeros(nodes),
        totals=np.zeros(channels),
        ends=np.zeros(rows),
        values=np.zeros((rows, channels), np.float32),
    )


@compiled
def record(recorder: Recorder, time: float, step: float, last: bool) -> bool:
    """Take in one routing step. Returns whether the block is full."""
    clock = recorder.clock[0]
    for node in range(clock.nodes):  # by the trapezoid rule, as SWMM does
        recorder.totals[node] += 0.5 * step * (recorder.previous[node] + recorder.sample[node])
        recorder.previous[node] = recorder.sample[node]
    for channel in range(clock.nodes, len(recorder.totals)):
        recorder.totals[channel] += step * recorder.sample[channel]
    length = time - clock.start
    if length >= INTERVAL or (last and length > 0.0):
        for channel in range(len(recorder.totals)):
            recorder.values[clock.rows, channel] = recorder.totals[channel] / length
            recorder.totals[channel] = 0.0
        recorder.ends[clock.rows] = clock.start = time
        clock.rows += 1
    return clock.rows == len(recorder.ends)


def flush(recorder: Recorder, file: BinaryIO) -> None:
    """Write the finished intervals as one block."""
    rows = recorder.clock["rows"][0]
    channels = np.flatnonzero(recorder.values[:rows].any(axis=0)).astype(np.int32)
    if rows:
        for array in ForcingBlock(recorder.ends[:rows], channels, recorder.values[:rows, channels]):
            np.save(file, np.ascontiguousarray(array))
    recorder.clock["rows"] = 0


@dataclass(frozen=True)
class Recording:
    """The blocks of a file, read one at a time."""

    path: Path

    def __iter__(self) -> Iterator[ForcingBlock]:
        size = self.path.stat().st_size
        with self.path.open("rb") as file:
            while file.tell() < size:
                yield ForcingBlock(*(np.load(file) for _ in ForcingBlock._fields))
