"""The mesh: cubes snapped to the manhole, with each pipe drawn out from its stub in growing layers."""

import math
from pathlib import Path

import numpy as np

from cfd import foam
from cfd.geometry import as_stl, openings
from cfd.manhole import Manhole

UPSTREAM, DOWNSTREAM = 14.0, 28.0
"""The lengths that are drawn out."""
_GROWTH = {"inlet": 1.35, "outlet": 1.13}
_ABOVE_THE_PIPES = 0.4
"""Higher than this above the highest crown, cells are twice as large."""


def make_mesh(
    case: Path, manhole: Manhole, cells: int, top: float, fine_up_to: float | None = None
) -> list[str]:
    """Returns the names of its patches."""
    text, patches, (low, high) = as_stl(manhole, top)
    (case / "constant" / "triSurface").mkdir(parents=True)
    (case / "constant" / "triSurface" / "water.stl").write_text(text)
    # No face of the grid may lie in a wall, nor in the plane of symmetry, which would hold a jet still.
    coarse = 2.0 / cells
    low = (np.floor(low / coarse) - 1.137) * coarse
    counts = np.ceil((high - low) / coarse).astype(int) + 1
    (x, y, z), (far_x, far_y, far_z) = low, low + counts * coarse
    plan = [(x, y), (far_x, y), (far_x, far_y), (x, far_y)]
    corners = [(*corner, level) for level in (z, far_z) for corner in plan]
    blocks = ["hex", list(range(8)), counts, "simpleGrading", (1, 1, 1)]
    foam.write(case, "system/blockMeshDict", {"vertices": corners, "blocks": blocks})
    foam.run(case, "blockMesh")

    crown = max(pipe.invert + pipe.diameter for _, pipe, _ in openings(manhole))
    fine_up_to = fine_up_to or (top + 1.0 if manhole.from_above else crown + _ABOVE_THE_PIPES)
    foam.write(case, "system/snappyHexMeshDict", _snapping(manhole, patches, fine_up_to))
    foam.run(case, "snappyHexMesh", "-overwrite")
    for name, pipe, _ in openings(manhole):
        if pipe.share:
            length, growth = DOWNSTREAM if name == "outlet" else UPSTREAM, _GROWTH[name.rstrip("012")]
            growth **= 12.0 / cells
            layers = math.ceil(math.log(1.0 + length * cells * (growth - 1.0) / 1.3) / math.log(growth))
            extrusion = {
                "constructFrom": "mesh",
                "sourceCase": '"<case>"',
                "sourcePatches": [name],
                "flipNormals": False,
                "extrudeModel": "linearDirection",
                "nLayers": layers,
                "expansionRatio": growth,
                "linearDirectionCoeffs": {"direction": (*pipe.direction, 0.0), "thickness": length},
                "mergeFaces": False,
                "mergeTol": 0,
            }
            foam.write(case, "system/extrudeMeshDict", extrusion)
            foam.run(case, "extrudeMesh")
    foam.run(case, "renumberMesh", "-overwrite")
    return patches


def _snapping(manhole: Manhole, patches: list[str], fine_up_to: float) -> dict[str, object]:
    regions = {
        name: {"level": (0, 0), "patchInfo": {"type": "wall" if name == "walls" else "patch"}}
        for name in patches
    }
    return {
        "castellatedMesh": True,
        "snap": True,
        "addLayers": False,
        "geometry": {
            "water.stl": {
                "type": "triSurfaceMesh",
                "name": "water",
                "regions": {n: {"name": n} for n in patches},
            },
            "fine": {"type": "box", "min": (-99, -99, -9), "max": (99, 99, fine_up_to)},
        },
        "castellatedMeshControls": {
            "maxLocalCells": 10**7,
            "maxGlobalCells": 10**7,
            "minRefinementCells": 0,
            "nCellsBetweenLevels": 1,
            "features": [],
            "refinementSurfaces": {"water": {"level": (0, 0), "regions": regions}},
            "resolveFeatureAngle": 30,
            "refinementRegions": {"fine": {"mode": "inside", "levels": [(1e15, 1)]}},
            "locationInMesh": (0.5 * manhole.size + 0.013, 0.011, 0.507),
            "allowFreeStandingZoneFaces": False,
        },
        "snapControls": {
            "nSmoothPatch": 2,
            "tolerance": 2.0,
            "nSolveIter": 15,
            "nRelaxIter": 4,
            "nFeatureSnapIter": 6,
            "implicitFeatureSnap": True,
            "explicitFeatureSnap": False,
            "multiRegionFeatureSnap": True,
        },
        "addLayersControls": {},
        "meshQualityControls": {
            "maxNonOrtho": 60,
            "maxBoundarySkewness": 20,
            "maxInternalSkewness": 4,
            "maxConcave": 80,
            "minVol": 1e-13,
            "minTetQuality": 1e-15,
            "minArea": -1,
            "minTwist": 0.02,
            "minDeterminant": 0.001,
            "minFaceWeight": 0.05,
            "minVolRatio": 0.01,
            "minTriangleTwist": -1,
            "nSmoothScale": 4,
            "errorReduction": 0.75,
        },
        "mergeTolerance": 1e-6,
    }
