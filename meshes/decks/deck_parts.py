"""What Abaqus and Nastran decks share on the way to a `Part`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from modalife.core.arrays import BoolArray, FloatArray
from modalife.core.errors import warn
from modalife.meshes.part import Clamp, Material, Part, PointMass
from modalife.meshes.unit_systems import UnitSystem


def clamps_of(held: BoolArray, gripped: BoolArray | None = None) -> tuple[Clamp, ...]:
    """One clamp for each combination of axes in a (nodes, 3) table of what is held.

    Nodes that are not `gripped` are held only by what the deck calls a symmetry.
    """
    patterns = held @ np.array([1, 2, 4])
    if gripped is not None:
        patterns += 8 * (~gripped & (patterns > 0) & (patterns < 7))
    return tuple(
        Clamp(
            np.flatnonzero(patterns == pattern),
            tuple(axis for axis in range(3) if pattern >> axis & 1),
            symmetry=pattern >= 8 or None,
        )
        for pattern in np.unique(patterns[patterns > 0]).tolist()
    )


def inertia_tensor(components: Sequence[float]) -> FloatArray:
    xx, yy, zz, xy, xz, yz = components
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def warn_of_lost_inertia(place: object) -> None:
    warn(
        f"{place}: a node of a solid does not turn, so the rotary inertia or offset of a mass on it has no "
        "effect. Spread the mass over several nodes with a distributing coupling or an RBE3."
    )


def warn_of_bare_mesh(path: Path) -> None:
    warn(f"Only the mesh of {path.name} is used. Give model.units to use its supports and masses too.")


def in_si(part: Part, units: UnitSystem) -> Part:
    """A part whose numbers are in `units`, in SI."""
    materials = tuple(
        Material(material.youngs_modulus * units.stress, material.poisson, material.density * units.density)
        for material in part.materials
    )
    masses = []
    for body in part.masses:
        x, y, z = (units.length * value for value in body.centre or (0, 0, 0))
        inertia = None if body.inertia is None else body.inertia * units.mass * units.length**2
        masses.append(PointMass(body.mass * units.mass, body.nodes, body.centre and (x, y, z), inertia))
    mesh = replace(part.mesh, points=part.mesh.points * units.length)
    return replace(part, mesh=mesh, materials=materials, masses=tuple(masses))
