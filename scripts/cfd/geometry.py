"""The water in a manhole and in a stub of each pipe, as a surface with named openings."""

import math
from typing import NamedTuple

import numpy as np
from manifold3d import Manifold

from cfd.manhole import BENCHES, Inflow, Manhole

_STUB = 0.6
_CORNER = 0.4
"""How far from the axis the rounding of a channel's corner begins, over the channel's depth."""
_SEGMENTS = 64
_CLEARANCE = 0.02
"""Surfaces that touch along a line cannot be meshed."""


class Opening(NamedTuple):
    name: str
    pipe: Inflow
    distance: float
    """From the manhole's axis."""


def openings(manhole: Manhole) -> list[Opening]:
    """The outflow's first."""
    pipes = {"outlet": Inflow(180.0)} | {f"inlet{n}": pipe for n, pipe in enumerate(manhole.inflows)}
    return [
        Opening(name, pipe, manhole.wall(pipe.direction, pipe.diameter) + _STUB)
        for name, pipe in pipes.items()
    ]


def water(manhole: Manhole, top: float) -> Manifold:
    """Each pipe's channel runs straight to the axis, and turns there round a short corner."""
    bench = BENCHES[manhole.floor] - _CLEARANCE
    if manhole.shape == "round":
        body = Manifold.cylinder(top + 1.0, 0.5 * manhole.size, -1.0, _SEGMENTS)
    else:
        side = 0.5 * math.sqrt(math.pi) * manhole.size
        body = Manifold.cube((side, side, top + 1.0)).translate((-0.5 * side, -0.5 * side, 0.0))
    shaft = body.translate((0.0, 0.0, -1.0))
    body = shaft.trim_by_plane((0.0, 0.0, 1.0), bench)
    for _, pipe, distance in openings(manhole):
        radius, turn = 0.5 * pipe.diameter, (0.0, 0.0, 180.0 - pipe.deflection)
        axis = (0.0, 0.0, pipe.invert + radius)
        barrel = Manifold.cylinder(distance, radius, -1.0, _SEGMENTS).rotate((0.0, 90.0, 0.0))
        body += barrel.rotate(turn).translate(axis)
        # The rounded end joins channels that meet at an angle, or at different levels.
        body += Manifold.sphere(0.995 * radius, _SEGMENTS).translate(axis) ^ shaft
        if axis[2] < bench:
            slot = Manifold.cube((distance, 1.99 * radius, bench - axis[2] + 0.1))
            slot = slot.translate((0.0, -0.995 * radius, 0.0))
            slot += Manifold.cylinder(bench - axis[2] + 0.1, 0.99 * radius, -1.0, _SEGMENTS)
            body += slot.rotate(turn).translate(axis) ^ shaft
    for pipe in manhole.inflows:
        if pipe.invert < bench and pipe.deflection:
            body += _inner_corner(pipe, bench) ^ shaft
    if manhole.from_above:
        radius = 0.5 * min(math.sqrt(manhole.from_above), 0.7 * manhole.size)  # as fast as the outflow
        body += Manifold.cylinder(0.5, radius, -1.0, _SEGMENTS).translate((0.0, 0.0, top - 0.25))
    return body


def _inner_corner(pipe: Inflow, bench: float) -> Manifold:
    """What a mason rounds off where a channel turns towards the outflow."""
    radius = 0.49 * min(pipe.diameter, 1.0)
    level = pipe.invert + 0.5 * pipe.diameter
    reach = _CORNER * bench
    ends = [(reach * pipe.direction[0], reach * pipe.direction[1]), (reach, 0.0)]
    levels = (level, max(level, bench))
    return Manifold.batch_hull(
        [Manifold.sphere(radius, 32).translate((*end, z)) for end in ends for z in levels]
    )


def as_stl(manhole: Manhole, top: float) -> tuple[str, list[str], np.ndarray]:
    """The text, the names of its patches, and the corners of a box around it."""
    mesh = water(manhole, top).to_mesh()
    triangles = np.asarray(mesh.vert_properties, float)[np.asarray(mesh.tri_verts)][:, :, :3]
    names = np.full(len(triangles), "walls", object)
    for name, level in (("lid", top), ("jet", top + 0.25)):
        names[(abs(triangles[:, :, 2] - level) < 1e-4).all(axis=1)] = name
    for name, pipe, distance in openings(manhole):
        centre = [*(distance * np.array(pipe.direction)), pipe.invert + 0.5 * pipe.diameter]
        in_plane = abs(triangles[:, :, :2] @ pipe.direction - distance) < 1e-4
        names[
            (in_plane & (np.linalg.norm(triangles - centre, axis=2) < 0.51 * pipe.diameter)).all(axis=1)
        ] = name
    lines, patches = [], sorted(set(names))
    for patch in patches:
        lines.append(f"solid {patch}")
        for triangle in triangles[names == patch]:
            corners = (f"vertex {x:.7f} {y:.7f} {z:.7f}" for x, y, z in triangle)
            lines += ["facet normal 0 0 0", "outer loop", *corners, "endloop", "endfacet"]
        lines.append(f"endsolid {patch}")
    return "\n".join(lines), patches, np.array([triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))])
