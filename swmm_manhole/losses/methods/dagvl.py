"""`--method dagvl`: a small loss that grows with depth, whatever the layout."""

from swmm_manhole.compiled import Record, Records, spliced
from swmm_manhole.losses import dagvl
from swmm_manhole.losses.basics import is_benched
from swmm_manhole.losses.kernel.pipe_ends import Water, depth_ratio
from swmm_manhole.losses.kernel.ranges import Layout
from swmm_manhole.losses.kernel.working import Case, Sheet, figure

ONSET = dagvl.ONSET


@spliced
def rule(manhole: Record, pipes: Records, outlet: Record, water: Water) -> tuple[float, float]:
    shared = dagvl.manhole_coefficient(manhole.benching, depth_ratio(outlet, water.level))
    for i in range(len(pipes)):
        pipes[i].pressure = shared
    return shared, 1.0


@spliced
def is_published(manhole: Record, pipes: Records, outlet: Record, water: Water) -> bool:
    return is_benched(manhole.benching)


def range_flags(layout: Layout) -> list[str]:
    return [] if layout.benching.has_channel else ["floor without benching"]


def show_working(sheet: Sheet, case: Case) -> None:
    deep = figure(case.outlet["coefficient"])
    sheet.note(f"entry of {case.outlet_name} = C0 tanh(y/D - 0.3), which tends to C0 = {deep}")
