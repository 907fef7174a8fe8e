"""The bundled models."""

from itertools import count
from pathlib import Path

from swmm_manhole.errors import InputError
from swmm_manhole.execution.outputs import Destination
from swmm_manhole.notices import Reporter
from swmm_manhole.workflows.arguments import public
from swmm_manhole.workflows.compare import Comparison, compare

_PACKAGE = Path(__file__).parents[1]
_ORESUND_MANHOLES = 1.0


def example_model(name: str = "oresund_surcharged") -> Path:
    """The path of oresund_surcharged, oresund_part_full or lindvall_junction."""
    # A wheel has the models inside the package, and a checkout beside it.
    folder = next(place / "models" for place in (_PACKAGE, _PACKAGE.parent) if (place / "models").is_dir())
    models = {path.stem: path for path in sorted(folder.glob("*.inp"))}
    if name not in models:
        raise InputError(f"there is no example named {name}; there are {', '.join(models)}")
    return models[name]


@public
def demo(
    output: Destination | None = None,
    *,
    routing_step: float | None = None,
    force: bool = False,
    progress: Reporter | None = None,
) -> Comparison:
    """`compare` on the surcharged Öresund sewer. By default it writes a new swmm-manhole-demo folder."""
    if output is None:
        names = (Path("swmm-manhole-demo" + (f"-{number}" if number > 1 else "")) for number in count(1))
        output = next(name for name in names if not name.exists())
    return compare(
        example_model(),
        output,
        diameter=_ORESUND_MANHOLES,
        routing_step=routing_step,
        force=force,
        progress=progress,
    )
