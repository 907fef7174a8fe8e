"""A jet that falls through air into a manhole without inflow pipes, by the volume-of-fluid method.

Gravity is 1 m/s², so the outflow's Froude number is that of 2 m/s in a pipe of 0.4 m.
"""

from pathlib import Path

import numpy as np

from cfd import foam
from cfd.geometry import openings
from cfd.manhole import Manhole, Numerics, Reading
from cfd.mesh import make_mesh
from cfd.rigid_lid import (
    MULTIGRID,
    SMOOTHING,
    VISCOSITY,
    PressureLines,
    flow_of,
    write_controls,
    write_field,
    write_schemes,
    write_turbulence,
)

_FALL = 1.5
"""From the grate to the water, at the start."""
_SECONDS = 60.0
_FIRST_GUESS = 0.5 * (1.5 + 0.45)
"""In m: KH, and the outflow pipe's friction."""
_WATER = 1000.0


def compute(manhole: Manhole, numerics: Numerics, case: Path) -> Reading:
    """`manhole.depth` is the level at the start. The level is read by a tapping low in the wall."""
    timing = {"endTime": _SECONDS, "deltaT": 0.01, "writeControl": "adjustable", "writeInterval": _SECONDS}
    timing |= {"adjustTimeStep": True, "maxCo": 1.5, "maxAlphaCo": 1.5, "maxDeltaT": 0.1}
    write_controls(case, timing, "p", 0.5 * _SECONDS, ["walls"])
    convection = {"div(rhoPhi,U)": "Gauss linearUpwindV grad(U)", "div(phi,alpha)": "Gauss vanLeer"}
    write_schemes(case, "Euler", convection)
    mixing = {"nAlphaCorr": 1, "nAlphaSubCycles": 1, "cAlpha": 1, "MULESCorr": True, "nLimiterIter": 3}
    solvers = {
        '"alpha.water.*"': SMOOTHING | mixing | {"relTol": 0},
        '"(pcorr|p_rgh).*"': MULTIGRID | {"smoother": "DIC", "relTol": 0.02, "maxIter": 30},
        '"(U|k|epsilon|omega).*"': SMOOTHING,
    }
    foam.write(
        case,
        "system/fvSolution",
        {"solvers": solvers, "PIMPLE": {"momentumPredictor": False, "nCorrectors": 2}},
    )
    make_mesh(case, manhole, numerics.cells, manhole.depth + _FALL)
    _write_fluids(case, manhole, numerics)
    foam.run(case, "setFields")
    foam.run(case, "interFoam")

    last = case / f"{_SECONDS:g}"
    centres = foam.read_field(last / "C")
    heads = foam.read_field(last / "pMean")[:, 0] / _WATER + centres[:, 2]
    from_axis = np.hypot(centres[:, 0], centres[:, 1]) / (0.5 * manhole.size)
    tapping = (centres[:, 0] < 0.0) & (from_axis > 0.8) & (centres[:, 2] > 0.7) & (centres[:, 2] < 1.2)
    datum = PressureLines(last, heads).at_axis(openings(manhole)[0])
    on_walls = foam.read_history(case, "walls")
    blocks = np.array_split(on_walls[on_walls[:, 0] > 0.5 * _SECONDS, 1] / _WATER, 5)
    scatter = np.std([block.mean() for block in blocks], ddof=1)
    return Reading((), 2.0 * float(heads[tapping].mean() - datum), 2.0 * float(scatter))


def _write_fluids(case: Path, manhole: Manhole, numerics: Numerics) -> None:
    fluids = {"water": (VISCOSITY, _WATER), "air": (15.0 * VISCOSITY, 1.2)}
    properties = {
        name: {"transportModel": "Newtonian", "nu": nu, "rho": rho} for name, (nu, rho) in fluids.items()
    }
    foam.write(case, "constant/transportProperties", {"phases": list(fluids), **properties, "sigma": 0})
    gravity = {"dimensions": "[0 1 -2 0 0 0 0]", "value": (0, 0, -1)}
    foam.write(case, "constant/g", gravity, "uniformDimensionedVectorField")

    zero, one = ({"value": f"uniform {value}"} for value in (0, 1))
    open_air = {"type": "pressureInletOutletVelocity", "value": "uniform (0 0 0)"}
    write_field(
        case,
        "U",
        "[0 1 -1 0 0 0 0]",
        (0, 0, 0),
        {"walls": {"type": "noSlip"}, "jet": flow_of(1.0), "lid": open_air},
    )
    pressures = {name: {"type": "fixedFluxPressure", **zero} for name in ("walls", "jet")}
    pressures["lid"] = {"type": "totalPressure", "p0": "uniform 0", **zero}
    pressures["outlet"] = {
        "type": "fixedValue",
        "value": f"uniform {_WATER * (manhole.depth - _FIRST_GUESS)}",
    }
    write_field(case, "p_rgh", "[1 -1 -2 0 0 0 0]", 0, pressures)
    phases = {
        "jet": {"type": "fixedValue", **one},
        "lid": {"type": "inletOutlet", "inletValue": "uniform 0", **zero},
    }
    write_field(case, "alpha.water", "[0 0 0 0 0 0 0]", 0, phases)
    write_turbulence(case, numerics.turbulence, ["jet"])
    boxes = {
        f"(-99 -99 -9) (99 99 {manhole.depth})": "volScalarFieldValue alpha.water 1",
        f"({0.5 * manhole.size} -1 -1) (99 1 1)": "volVectorFieldValue U (1 0 0)",
    }
    regions = [f"boxToCell {{box {box}; fieldValues ({value});}}" for box, value in boxes.items()]
    foam.write(case, "system/setFieldsDict", {"defaultFieldValues": [], "regions": regions})
