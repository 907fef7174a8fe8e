"""Recording the lateral inflows and the weather, from a SWMM run that routes nothing."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from swmm.toolkit import shared_enum, solver

from swmm_manhole.compiled import Floats, Records, compiled, inlined, is_interpreted, record_type, records
from swmm_manhole.engines.forcing import ForcingBlock, Weather, write_block, write_weather
from swmm_manhole.engines.progress import Pace, Progress
from swmm_manhole.engines.study import Study
from swmm_manhole.engines.swmm import library, messages
from swmm_manhole.engines.swmm.scratch import require_room, working_folder
from swmm_manhole.inp.controls.rules import read_rules
from swmm_manhole.inp.external.hot_start import hydrology_hot_start
from swmm_manhole.inp.external.references import saved_names
from swmm_manhole.inp.for_swmm.engine_copy import COPY_FILE, write_engine_copy
from swmm_manhole.inp.for_swmm.without_pipes import (
    HOT_START_FILE,
    climate_alone,
    coupled_nodes,
    hydrology_alone,
)
from swmm_manhole.inp.model import Model
from swmm_manhole.network.model import Network, name_key

_CLIMATE_STEP = 900.0
_BLOCK_VALUES = 2_000_000
_CLOCK = record_type(floats="time duration flow_unit", integers="rows", flags="ended")


class _Recorder(NamedTuple):
    clock: Records
    elapsed: Floats
    """Where SWMM writes its time in days, or zero at the end."""
    sample: Floats
    times: Floats
    flows: NDArray[np.float32]


def record_forcing(study: Study, path: Path, progress: Progress | None = None) -> None:
    """Inflows that depend on the network are left to `exchange.py`, and only the weather is of use then."""
    model = study.model
    evaporation = _evaporation(model) if model.network.options.evaporates else Weather()[:2]
    gauges, rain = read_rules(model).gauges, Weather()[2:]
    with path.open("wb") as file:
        if gauges or not coupled_nodes(model):
            with _hydrology(model):
                rain = _record(_new_recorder(model), model, gauges, file, progress)
        write_weather(Weather(*evaporation, *rain), file)


def sampled_blocks(
    model: Model, length: float, before_each: Callable[[], None]
) -> Generator[ForcingBlock, None, None]:
    """The inflows in blocks of about this many seconds, each worked out when it is asked for."""
    recorder = _new_recorder(model)
    clock = recorder.clock[0]
    with _hydrology(model):
        addresses, first = _addresses(), True
        while not clock["ended"]:
            before_each()
            until = clock["time"] + length
            while clock["time"] < until and not _must_flush(recorder):
                _take_steps(addresses, recorder, 1)
            yield _flushed(recorder, first)
            first = False


def _hydrology(model: Model) -> AbstractContextManager[None]:
    reduced = hydrology_alone(model)
    return _running(reduced, reduced.network, hydrology_hot_start(model, len(coupled_nodes(model))))


@contextmanager
def _running(model: Model, network: Network, hot_start: bytes = b"") -> Iterator[None]:
    """SWMM, started on the model in a scratch folder. Nothing that it writes is kept."""
    with working_folder() as scratch:
        started = False
        saves = {line: f"saved-{line}" for line in saved_names(model.document, ())}
        hot_start_lines = [
            row.line for row in model.document.rows("FILE") if row.says(2, HOT_START_FILE.upper())
        ]
        if hot_start:
            (scratch / HOT_START_FILE).write_bytes(hot_start)
            saves |= dict.fromkeys(hot_start_lines, HOT_START_FILE)
        write_engine_copy(model, network, scratch, (), {"OPTIONS": ["SKIP_STEADY_STATE NO"]}, saves=saves)
        try:
            try:
                solver.swmm_open(COPY_FILE, "report", "output")
                solver.swmm_start(False)
                started = True
                require_room()
                yield
            finally:
                with suppress(Exception):  # after an error, it raises that again
                    solver.swmm_end()
                solver.swmm_close()
        except Exception as error:
            if not messages.raised_by_swmm(error):
                raise
            raise messages.explain(error, model, scratch / "report", started=started) from None


def _evaporation(model: Model) -> tuple[Floats, Floats]:
    climate, units = climate_alone(model, _CLIMATE_STEP), model.units
    times, rates, start = [0.0], [0.0], 0.0
    with _running(climate, climate.network):
        while elapsed := solver.swmm_step():
            rate = (
                solver.node_get_result(0, shared_enum.NodeResult.LOSSES) * units.flow / (1000.0 * units.area)
            )
            if abs(rate - rates[-1]) > 1e-6 * rate:
                times.append(start)
                rates.append(rate)
            start = round(86_400.0 * elapsed, 3)
    return np.array(times), np.array(rates)


def _new_recorder(model: Model) -> _Recorder:
    nodes, options = len(model.network.nodes), model.network.options
    rows = min(max(_BLOCK_VALUES // nodes, 60), 10_000)
    clock = records(
        1,
        _CLOCK,
        duration=options.duration,
        flow_unit=model.units.flow,
        rows=1,
    )
    return _Recorder(
        clock,
        np.zeros(1),
        np.zeros(nodes),
        np.zeros(rows),
        np.zeros((rows, nodes), np.float32),
    )


def _record(
    recorder: _Recorder, model: Model, gauges: Sequence[str], file: BinaryIO, progress: Progress | None
) -> tuple[Floats, Floats]:
    """Write the inflows. Returns the times at which the gauges' rain or snow changes, and its rates."""
    clock, pace, addresses = recorder.clock[0], Pace(), _addresses()
    order = list(dict.fromkeys(row.key for row in model.document.rows("RAINGAGE")))
    rain_times, rain, first = [0.0], [[0.0] * len(gauges)], True
    while not clock["ended"]:
        start = clock["time"]
        with pace as steps:
            _take_steps(addresses, recorder, 1 if gauges else steps)
        rates = [
            solver.raingage_get_precipitation(order.index(name_key(gauge)), shared_enum.RainResult.TOTAL)
            for gauge in gauges
        ]
        if rates != rain[-1]:
            rain_times.append(round(start, 3))
            rain.append(rates)
        if _must_flush(recorder):
            write_block(_flushed(recorder, first), file)
            first = False
        if progress and (not gauges or clock["rows"] % 500 == 0):
            progress(min(clock["time"] / clock["duration"], 1.0))
    return np.array(rain_times), np.array(rain) * model.units.small_length / 3600.0


def _addresses() -> library.Addresses | None:
    opened = library.open_library(solver.project_get_count(shared_enum.ObjectType.NODE))
    return library.addresses(opened) if opened and not is_interpreted() else None


def _take_steps(addresses: library.Addresses | None, recorder: _Recorder, steps: int) -> None:
    if not addresses:
        _step_through_toolkit(recorder)
    elif _advance(addresses, recorder, steps):
        solver.swmm_step()  # raises the engine's error, in its own words


def _must_flush(recorder: _Recorder) -> bool:
    return recorder.clock[0]["ended"] or recorder.clock[0]["rows"] >= len(recorder.times) - 1


def _flushed(recorder: _Recorder, first: bool) -> ForcingBlock:
    """The first row is the last of the block before. No step starts at the end, so that is extrapolated."""
    clock, times, flows = recorder.clock[0], recorder.times, recorder.flows
    rows = clock["rows"]
    if first:
        flows[0] = flows[1]
    if clock["ended"]:
        last, before = rows - 1, max(rows - 2, 0)
        times[rows] = max(clock["duration"], times[last] + 1e-3)
        onwards = min((times[rows] - times[last]) / max(times[last] - times[before], 1e-3), 1.0)
        extrapolated = flows[last] + onwards * (flows[last] - flows[before])
        flows[rows] = np.where(extrapolated * flows[last] > 0.0, extrapolated, 0.0)
        rows += 1
    nodes = np.flatnonzero(flows[:rows].any(axis=0)).astype(np.int32)
    block = ForcingBlock(times[:rows].copy(), nodes, np.ascontiguousarray(flows[:rows, nodes]))
    times[0], flows[0], clock["rows"] = times[rows - 1], flows[rows - 1], 1
    return block


def _step_through_toolkit(recorder: _Recorder) -> None:
    recorder.elapsed[0] = solver.swmm_step()
    variable = shared_enum.NodeResult.LATERAL_INFLOW
    recorder.sample[:] = [solver.node_get_result(node, variable) for node in range(len(recorder.sample))]
    take_sample(recorder)


@compiled
def _advance(addresses: library.Addresses, recorder: _Recorder, steps: int) -> int:
    """Take this many steps, or fewer if the run ends or the block fills. Returns SWMM's error code."""
    for _ in range(steps):
        error = library.step(addresses.step, (recorder.elapsed.ctypes.data,))
        if error:
            return error
        for node in range(len(recorder.sample)):
            recorder.sample[node] = library.get_value(addresses.get_value, (library.NODE_LATERAL_FLOW, node))
        take_sample(recorder)
        if recorder.clock[0].ended or recorder.clock[0].rows >= len(recorder.times) - 1:
            break
    return 0


@inlined
def take_sample(recorder: _Recorder) -> None:
    """SWMM works out a step's inflows for the moment at which the step starts."""
    clock = recorder.clock[0]
    clock.ended = recorder.elapsed[0] == 0.0
    start, clock.time = clock.time, clock.duration if clock.ended else 86_400.0 * recorder.elapsed[0]
    for node in range(len(recorder.sample)):
        recorder.flows[clock.rows, node] = clock.flow_unit * recorder.sample[node]
    recorder.times[clock.rows] = round(start, 3)
    clock.rows += 1
