"""A modal model from modes that another program computed."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from modalife.core.arrays import BoolArray, FloatArray, IntArray
from modalife.core.errors import InputError, blame, warn
from modalife.fem.checks import element_volumes, used_nodes
from modalife.fem.faces import spread
from modalife.fem.judging.relief import unit
from modalife.fem.judging.surface import Attached, judged_surface
from modalife.fem.symmetry import Mirrors
from modalife.meshes.part import unit_vector
from modalife.meshes.plausibility import DENSITIES, doubt_size
from modalife.meshes.results.frd import read_frd, with_deck_sets
from modalife.meshes.results.mode_arrays import read_npz, read_vtu_modes
from modalife.meshes.results.solver_output import SolvedModes
from modalife.meshes.topology import is_quadratic
from modalife.meshes.unit_systems import unit_system
from modalife.sources.places import select
from modalife.statespace.meshing_record import Meshing, MeshPass
from modalife.statespace.model import Input, ModalModel
from modalife.statespace.surface import Surface
from modalife.study.where import Drive

READERS = {".frd": read_frd, ".npz": read_npz, ".vtu": read_vtu_modes}
LOW_EFFECTIVE_MASS = 0.8


def imported_model(
    path: str | Path,
    units: str | None,
    damping: ArrayLike | Callable[[FloatArray], ArrayLike],
    drives: Iterable[Drive] = (),
    top_frequency: float | None = None,
    count: int | None = None,
    critical_distance: float | None = None,
) -> ModalModel:
    """The model of a CalculiX .frd, or of a .vtu or .npz of named arrays, with `inputs[drive.name]`.

    `units` names the file's consistent system, such as "mm-t-s"; with None only the frequencies mean
    anything. `damping` is one ratio, one for each elastic mode, or a function of their frequencies.
    All elastic modes are kept, or the lowest `count`. Modes that end below `top_frequency` are warned of.
    With a `critical_distance` in metres, solids are judged as our own are; else all stress is nodal.
    """
    path, system, drives = Path(path), unit_system(units), list(drives)
    if path.suffix.lower() not in READERS:
        raise InputError(f"{path} is not a file of modes. Its name must end in {', '.join(READERS)}.")
    if drives and units is None:
        raise InputError(
            f'{path.name} does not state its units, and stresses need them. Add units = "mm-t-s".'
        )
    solved = READERS[path.suffix.lower()](path).in_si(system)
    if path.suffix.lower() == ".frd" and any(drive.where and drive.where.set for drive in drives):
        solved = replace(solved, mesh=with_deck_sets(solved.mesh, path, system.length))
    with blame(path):
        rigid, elastic = _sort_modes(solved.frequencies, count)
        frequencies = solved.frequencies[elastic]
        if units is not None:
            _doubt_units(solved, f'Check that "{units}" is the unit system of {path.name}.')
        if top_frequency is not None and frequencies[-1] < top_frequency:
            warn(
                f"The modes taken from {path.name} end at {frequencies[-1]:.4g} Hz, but the load reaches "
                f"{top_frequency:.4g} Hz. Resonances above them are missing: use more modes."
            )
        if linear := [block.kind for block in solved.mesh.blocks if not is_quadratic(block.kind)]:
            warn(
                f"{path.name} has linear elements ({', '.join(linear)}). Unless they have incompatible modes "
                "(C3D8I), their bending stress at the surface is too low. Use quadratic ones."
            )
        loaded = np.zeros(len(solved.mesh.points), dtype=bool)
        nodes = np.tile(solved.skin.nodes, 2 if _two_sided(solved) else 1)
        inputs = {}
        shapes = solved.displacements
        mirrors = None if shapes is None else Mirrors.of_shapes(solved.mesh.points, solved.skin, shapes)
        for drive in drives:
            if drive.direction is None:
                raise InputError('the load needs a direction, like base = "z" or force = "z".')
            direction = unit_vector(drive.direction, "a load")
            if drive.kind == "base":
                inputs[drive.name] = _base_input(solved, rigid, elastic, direction)
                if mirrors:
                    mirrors.check_body_load("A base acceleration", direction, way_out=False)
            elif drive.where is None:
                raise InputError("a force on imported modes needs a place. Add where = { ... } to the load.")
            else:
                chosen = select(drive.where, solved.mesh)
                loaded[chosen] = True
                inputs[drive.name] = _force_input(solved, rigid, elastic, direction, chosen, nodes)
                if mirrors:
                    mirrors.check_force("A force", direction, chosen, way_out=False)
        still = np.zeros_like(loaded) if solved.displacements is None else _still(solved.displacements)
        attached = Attached(still, still, np.zeros_like(loaded), loaded)
        surface, zones = judged_surface(
            solved.mesh, solved.skin, attached, None if _has_shells(solved) else critical_distance
        )
        if zones:
            stresses = zones.points.stresses(solved.stresses[np.ix_(elastic, zones.points.nodes)])
        else:
            sides = [side for side in (solved.stresses, solved.bottom_stresses) if side is not None]
            stresses = np.hstack([side[np.ix_(elastic, solved.skin.nodes)] for side in sides])
        if not stresses.any():
            raise InputError("all its stresses are zero. Ask the solver for the stresses of the modes.")
    return ModalModel(
        frequencies=frequencies,
        damping=np.asarray(damping(frequencies) if callable(damping) else damping, dtype=float),
        stresses=stresses,
        inputs=inputs,
        displacements=None if solved.displacements is None else solved.displacements[np.ix_(elastic, nodes)],
        surface=_both_sides(surface, solved) if _two_sided(solved) else surface,
        participation=None if solved.participation is None else solved.participation[elastic],
        mass=solved.mass,
        rigid_body_modes=len(rigid),
        meshing=Meshing((MeshPass(count),)) if (count := solved.mesh.element_count) else None,
        critical_distance=critical_distance if zones else None,
    )


def _sort_modes(frequencies: FloatArray, count: int | None) -> tuple[IntArray, IntArray]:
    """The rigid-body modes, and the elastic ones in rising order.

    Solvers give a rigid-body mode a frequency that is round-off: zero, or below a wide gap.
    """
    order = np.argsort(frequencies, kind="stable")
    rising = frequencies[order]
    following = np.append(rising[1:], 0.0)
    gap = rising < np.where(rising < 1.0, 1e-3, 1e-5) * following
    first = int(np.flatnonzero((rising <= 0) | gap).max(initial=-1)) + 1
    if first == len(order) or (rising[0] <= 0 and rising[-1] < 1.0):
        raise InputError(
            "it holds only rigid-body modes. Support the part, or ask the solver for more modes."
        )
    if count is not None and count > len(order) - first:
        warn(f"{count} modes are asked for, but the results hold only {len(order) - first} elastic ones.")
    return order[:first], order[first:][:count]


def _doubt_units(solved: SolvedModes, cure: str) -> None:
    """Results hold no material, but ∫ density·φ² dV = 1 gives the density, within a small factor."""
    mesh = solved.mesh
    if solved.skin.faces:
        doubt_size(mesh, cure)
    if solved.displacements is None or not mesh.blocks:
        return
    squares = np.square(solved.displacements).sum(axis=2)
    volumes = np.abs(element_volumes(mesh))
    # Added masses raise the estimate, so the mode that moves them least counts.
    most = max(
        np.concatenate([mode[b.nodes].mean(axis=1) for b in mesh.blocks]) @ volumes for mode in squares
    )
    if most and not DENSITIES[0] <= 1 / most <= 10 * DENSITIES[1]:
        warn(
            f"The modes are those of a part with a density near {1 / most:.2g} kg/m³, "
            f"or they are not mass-normalised. {cure}"
        )


def _base_input(solved: SolvedModes, rigid: IntArray, elastic: IntArray, direction: FloatArray) -> Input:
    if solved.participation is None:
        raise InputError(f"a base acceleration needs participation factors. {solved.without_participation}")
    factors = solved.participation @ direction
    if (factors[rigid] ** 2).sum() > 1e-6 * (solved.participation**2).sum():
        raise InputError(
            "the part is free to move along the base acceleration. Solve its modes with its supports."
        )
    share = (factors[elastic] ** 2).sum() / solved.mass if solved.mass else None
    if share is None:
        warn("The results give no 'mass', so it is not known whether their modes carry enough of it.")
    elif share < LOW_EFFECTIVE_MASS:
        warn(
            f"The imported modes carry only {share:.0%} of the mass along the base acceleration "
            f"{np.round(direction, 2).tolist()}, and there is no static correction for the rest. "
            "Stresses may be too low: use more modes."
        )
    return Input.of_base(solved.participation[elastic], direction)


def _force_input(
    solved: SolvedModes,
    rigid: IntArray,
    elastic: IntArray,
    direction: FloatArray,
    chosen: IntArray,
    surface_nodes: IntArray,
) -> Input:
    shapes = solved.displacements
    if shapes is None:
        raise InputError("a force needs the mode shapes. Add their displacements to the file.")
    if _still(shapes)[chosen].all():
        raise InputError(
            "the force acts only on clamped nodes, so it moves nothing. Apply it to a free face."
        )
    gains = shapes[:, chosen] @ direction @ spread(solved.mesh.points, solved.skin, chosen).sum(axis=1)
    warn(
        "A force on imported modes has no static correction, so what the modes left out would add to its "
        "stress is missing. Check that the stress stays the same with twice as many modes."
    )
    if not len(rigid):
        return Input("force", gains[elastic], direction=direction)
    warn(
        f"{len(rigid)} imported modes are rigid-body modes, so the force is balanced by inertia alone there."
    )
    acceleration = np.tensordot(gains[rigid], shapes[np.ix_(rigid, surface_nodes)], axes=1)
    return Input("force", gains[elastic], rigid_acceleration=acceleration, direction=direction)


def _still(shapes: FloatArray) -> BoolArray:
    """The nodes that no mode moves."""
    motion = np.abs(shapes).max(axis=(0, 2))
    return motion <= 1e-9 * motion.max()


def _two_sided(solved: SolvedModes) -> bool:
    return solved.bottom_stresses is not None and solved.thickness is not None


def _has_shells(solved: SolvedModes) -> bool:
    """Whether some of the skin belongs to no solid, and so has no thickness to read a stress by."""
    return solved.bottom_stresses is not None or not used_nodes(solved.mesh)[solved.skin.nodes].all()


def _both_sides(middle: Surface, solved: SolvedModes) -> Surface:
    """A shell's top and bottom, from its mid-surface: each point stands twice."""
    assert solved.thickness is not None
    points, triangles, count = middle.points, middle.triangles, len(middle.points)
    corners, normals = points[triangles], np.zeros_like(points)
    np.add.at(
        normals, triangles, np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None]
    )
    half = np.broadcast_to(solved.thickness, len(solved.mesh.points))[solved.skin.nodes] / 2
    offsets = unit(normals) * half[:, None]
    return Surface(
        np.vstack([points + offsets, points - offsets]),
        np.vstack([triangles, triangles[:, ::-1] + count]),
        np.tile(middle.node_ids, 2),
        {name: np.concatenate([members, members + count]) for name, members in middle.regions.items()},
        edges=None if middle.edges is None else np.vstack([middle.edges, middle.edges + count]),
    )
