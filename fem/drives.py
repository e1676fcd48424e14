"""From modes and the places where loads act, to a modal model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from modalife.core.arrays import BoolArray, FloatArray, IntArray
from modalife.core.errors import InputError, warn
from modalife.fem.assembly import material_seams, nodal_stresses
from modalife.fem.checks import attached, place, rigidly_held
from modalife.fem.faces import is_symmetry_plane
from modalife.fem.judging.corners import estimate_critical_distance
from modalife.fem.judging.surface import Attached, judged_surface
from modalife.fem.judging.zones import Zones
from modalife.fem.modes import Modes, unit_deflections
from modalife.fem.solver.dense import single_threaded_blas
from modalife.fem.structure import Structure, combine, overlaps
from modalife.fem.symmetry import Mirrors
from modalife.meshes.part import Part, Vector, unit_vector
from modalife.statespace.model import Input, ModalModel


@dataclass(frozen=True, eq=False)
class Force:
    """A force spread evenly over the faces that some nodes cover.

    Parameters
    ----------
    nodes
        Their indices; or None, for a force on the sliding base.
    direction
        As a drive, the force is 1 N along this vector. In a `StaticLoad` it is the force itself, in N.

    Examples
    --------
    >>> from modalife.meshes import NotchedCantilever, nodes_on_plane
    >>> part = NotchedCantilever(length=0.1, width=0.01, clamp_length=0, notch_positions=()).part(0.01)
    >>> tip = Force(nodes_on_plane(part.mesh, (1, 0, 0), 0.1), direction=(0, 0, 1))
    >>> model = modal_model(part, solve_modes(part, count=1), 0.02, {"tip": tip})
    >>> round(float(model.input("tip").gains[0] ** 2 * model.mass), 1)  # the tip moves by 2 / √mass
    4.0
    """

    nodes: IntArray | None
    direction: Vector


@dataclass(frozen=True)
class BaseAcceleration:
    """All clamps shaken together: a drive for `modal_model`, per m/s².

    Parameters
    ----------
    direction
        The vector along which they move.

    Examples
    --------
    >>> from modalife.meshes import NotchedCantilever
    >>> part = NotchedCantilever(length=0.1, width=0.01, clamp_length=0, notch_positions=()).part(0.01)
    >>> modes = solve_modes(part, count=1)
    >>> model = modal_model(part, modes, 0.02, {"shaker": BaseAcceleration((0, 0, 1))})
    >>> round(float(model.input("shaker").gains[0] ** 2 / model.mass), 2)  # a cantilever's first mode
    0.61
    """

    direction: Vector


@dataclass(frozen=True, eq=False)
class StaticLoad:
    """A steady load, whose stress `modal_model` keeps as the mean stress.

    Parameters
    ----------
    gravity
        A vector in m/s², pointing the way that things fall.
    forces
        Each with its `direction` in N.

    Examples
    --------
    >>> from modalife.meshes import NotchedCantilever, nodes_on_plane
    >>> part = NotchedCantilever(length=0.1, width=0.01, clamp_length=0, notch_positions=()).part(0.01)
    >>> pull = StaticLoad(forces=[Force(nodes_on_plane(part.mesh, (1, 0, 0), 0.1), (200, 0, 0))])
    >>> model = modal_model(part, solve_modes(part, count=1), 0.02, {}, static=pull)
    >>> round(np.median(model.static_stress[:, 0]))  # 200 N on 10 mm², in MPa
    20
    """

    gravity: Vector | None = None
    forces: Sequence[Force] = ()


# From displacements (fields, rows, 3) to the judged stresses (fields, points, 6).
Recovery = Callable[[FloatArray], FloatArray]


def modal_model(
    part: Part,
    modes: Modes,
    damping: ArrayLike,
    drives: Mapping[str, Force | BaseAcceleration],
    static: StaticLoad | None = None,
    *,
    judged: bool = False,
    critical_distance: float | None = None,
) -> ModalModel:
    """The model on the part's surface, with an input for each drive and the stress of a static load.

    Parameters
    ----------
    part
        The part.
    modes
        Its modes, from `solve_modes`.
    damping
        One ratio of critical, or one for each mode.
    drives
        Each input by its name. Only a force on nodes needs the stiffness, which modes that were stored must
        factorise again.
    static
        A steady load.
    judged
        If false, each node keeps its own stress. If true, as in a study, the stress beside the edges of
        clamps and loads is structural, and that of sharp corners is read at half the critical distance.
    critical_distance
        In metres; by default that of a usual metal. Giving it implies `judged`.

    Returns
    -------
    ModalModel
        With stresses in MPa.

    Examples
    --------
    >>> from modalife.meshes import NotchedCantilever
    >>> part = NotchedCantilever(length=0.1, width=0.01, clamp_length=0, notch_positions=()).part(0.01)
    >>> model = modal_model(part, solve_modes(part, count=1), 0.02, {"z": BaseAcceleration((0, 0, 1))})
    >>> list(model.inputs), round(model.mass, 6)  # 1 cm³ of aluminium
    (['z'], 0.0027)
    """
    length = critical_distance or (estimate_critical_distance()[0] if judged else None)
    return zoned_model(part, modes, damping, drives, static, length)[0]


@single_threaded_blas()
def zoned_model(
    part: Part,
    modes: Modes,
    damping: ArrayLike,
    drives: Mapping[str, Force | BaseAcceleration],
    static: StaticLoad | None,
    critical_distance: float | None,
    refined: bool = False,
) -> tuple[ModalModel, Zones | None]:
    """`modal_model` with its zones, or with nodal stress if there is no `critical_distance`."""
    fresh = modes.structure
    structure = fresh if fresh is not None and fresh.part is part else Structure(part)
    surface = structure.skin.nodes
    if modes.shapes.shape[1:] != structure.shape or modes.stresses.shape[1] != len(surface):
        raise InputError("These modes belong to another mesh. Solve the modes of this part.")
    forces = [
        drive for drive in (*drives.values(), *(static.forces if static else ())) if isinstance(drive, Force)
    ]
    mirrors = Mirrors.of_part(part, structure.skin)
    touched = _attached(structure, forces, mirrors)
    _check_symmetry(part, mirrors, list(drives.values()), static)
    skin, zones = judged_surface(part.mesh, structure.skin, touched, critical_distance, refined)

    def recover(fields: FloatArray) -> FloatArray:
        if zones is None:
            return nodal_stresses(part, surface, fields)
        return zones.points.stresses(nodal_stresses(part, zones.points.nodes, fields))

    if zones is not None:
        deflections = (
            unit_deflections(structure) if modes.unit_deflections is None else modes.unit_deflections
        )
        modes = replace(modes, stresses=recover(modes.shapes), unit_stresses=recover(deflections))
    displacements = modes.shapes[:, surface]
    inputs = {
        name: _base_input(structure, modes, displacements, drive)
        if isinstance(drive, BaseAcceleration)
        else _force_input(structure, modes, displacements, drive, recover)
        for name, drive in drives.items()
    }
    model = ModalModel(
        frequencies=modes.frequencies,
        damping=np.asarray(damping, dtype=float),
        stresses=modes.stresses,
        inputs=inputs,
        displacements=displacements,
        surface=skin,
        participation=modes.participation,
        mass=modes.mass,
        static_stress=_static_stress(structure, modes, static, recover) if static else None,
        rigid_body_modes=modes.rigid_body_modes,
    )
    return model, zones


def _base_input(
    structure: Structure, modes: Modes, displacements: FloatArray, drive: BaseAcceleration
) -> Input:
    direction = unit_vector(drive.direction, "a base acceleration")
    _require_support(
        structure, modes, modes.rigid_participation @ direction, modes.mass, "A base acceleration"
    )
    base = Input.of_base(modes.participation, direction)
    statics = base.gains / (2 * np.pi * modes.frequencies) ** 2
    return replace(
        base,
        residual_stress=combine(direction, modes.unit_stresses[:3]) - combine(statics, modes.stresses),
        residual_displacement=combine(direction, modes.unit_displacements[:3])
        - combine(statics, displacements),
    )


def _force_input(
    structure: Structure, modes: Modes, displacements: FloatArray, drive: Force, recover: Recovery
) -> Input:
    direction = unit_vector(drive.direction, "a force")
    load = _nodal_forces(structure, drive.nodes, direction)
    surface = structure.skin.nodes
    if drive.nodes is None and structure.part.sliding_base:
        along = load[0, -1] @ structure.part.sliding_base.axis
        displacement, stress = along * modes.unit_displacements[3], along * modes.unit_stresses[3]
    else:
        deflection = structure.deflect(load)
        displacement, stress = deflection[0, surface], recover(deflection)[0]
    gains = overlaps(load, modes.shapes)[0]
    statics = gains / (2 * np.pi * modes.frequencies) ** 2
    rigid = combine(overlaps(load, modes.rigid_shapes)[0], modes.rigid_shapes[:, surface])
    if not stress.any():
        raise InputError("A force acts only on clamped nodes, so it moves nothing. Apply it to a free face.")
    if modes.rigid_body_modes > bool(structure.part.sliding_base):
        warn(
            f"The part can move without straining in {modes.rigid_body_modes} ways, so a force is "
            "balanced by inertia alone there. If it is not meant to be free, clamp it and bond its bodies."
        )
    return Input(
        "force",
        gains,
        residual_stress=stress - combine(statics, modes.stresses),
        residual_displacement=displacement - combine(statics, displacements),
        rigid_acceleration=rigid if modes.rigid_body_modes else None,
        direction=direction,
    )


def _nodal_forces(structure: Structure, nodes: IntArray | None, force: FloatArray) -> FloatArray:
    load = np.zeros((1, *structure.shape))
    base = structure.part.sliding_base
    if nodes is not None:
        loaded, shares = structure.shares(nodes, "a force")
        load[0, loaded] = shares[:, None] * force
    elif base is None:
        raise InputError("A force needs a place to act: give it nodes, or give the part a sliding base.")
    elif abs(force @ base.axis) <= 1e-9 * np.linalg.norm(force):
        raise InputError(
            f"The force is across the sliding base's axis {base.axis}. Apply it along that axis."
        )
    else:
        load[0, -1] = force
    return load


def _require_support(structure: Structure, modes: Modes, gains: FloatArray, scale: float, load: str) -> None:
    """Refuse a load that drives rigid-body modes by `gains`, whose squares are measured against `scale`."""
    if gains @ gains <= 1e-12 * scale:
        return
    part = structure.part
    motion = np.linalg.norm(combine(gains, modes.rigid_shapes), axis=1)
    if not part.clamps:
        raise InputError(f"{load} needs a support, and the part has none. Add a clamp where it is held.")
    if motion[-1] > 1e-6 * motion.max():
        raise InputError(
            f"{load} cannot act along the axis on which the base is free to slide. Drive the base with a "
            "force, or remove the sliding base."
        )
    raise InputError(
        f"{load} finds no support for the material near {place(part.mesh.points[motion[:-1].argmax()])}: "
        "it is a loose body, or can slide or turn. Clamp it along more axes or over a face, or bond it to "
        "the rest."
    )


def _static_stress(structure: Structure, modes: Modes, static: StaticLoad, recover: Recovery) -> FloatArray:
    gravity = np.zeros(3) if static.gravity is None else np.array(static.gravity, dtype=float)
    load, size = np.zeros((1, *structure.shape)), modes.mass * np.linalg.norm(gravity)
    held = rigidly_held(structure.part)
    for force in static.forces:
        nodal = _nodal_forces(structure, force.nodes, np.array(force.direction, dtype=float))
        if force.nodes is not None and not nodal[0, : len(held)][~held].any():
            warn(
                "A static force has no effect: it is zero, or acts on clamped nodes. Apply it to a free face."
            )
        load += nodal
        size += np.linalg.norm(force.direction)
    if not np.isfinite(size):
        raise InputError("A static load needs finite gravity and forces.")
    # The suspension of a sliding base bears what acts along its axis, so that the part stands still.
    gains = modes.rigid_participation @ gravity + overlaps(load, modes.rigid_shapes)[0]
    stress = -combine(gravity, modes.unit_stresses[:3])
    if structure.part.sliding_base:
        on_base = modes.rigid_shapes[:, -1] @ structure.part.sliding_base.axis
        reaction = -(gains @ on_base) / (on_base @ on_base)
        gains = gains + reaction * on_base
        stress += reaction * modes.unit_stresses[3]
    _require_support(structure, modes, gains, float(size**2 / modes.mass), "A static load")
    if static.forces:
        stress += recover(structure.deflect(load))[0]
    return stress


def _check_symmetry(
    part: Part, mirrors: Mirrors, drives: list[Force | BaseAcceleration], static: StaticLoad | None
) -> None:
    forces = [("A force", drive) for drive in drives if isinstance(drive, Force)]
    for drive in drives:
        if isinstance(drive, BaseAcceleration):
            mirrors.check_body_load(
                "A base acceleration", unit_vector(drive.direction, "a base acceleration")
            )
    if static and static.gravity is not None:
        mirrors.check_body_load("Gravity", np.array(static.gravity))
    for name, force in forces + [("A static force", force) for force in (static.forces if static else ())]:
        if force.nodes is not None:
            mirrors.check_force(name, np.array(force.direction), force.nodes)
    if part.sliding_base and drives:
        mirrors.check_body_load("The sliding base", np.array(part.sliding_base.axis))


def _attached(structure: Structure, forces: list[Force], mirrors: Mirrors) -> Attached:
    part, skin = structure.part, structure.skin
    mesh = part.mesh

    def mask(selections: list[IntArray]) -> BoolArray:
        chosen = np.zeros(len(mesh.points), dtype=bool)
        for nodes in selections:
            chosen[nodes] = True
        return chosen

    clamped, masses = mask([clamp.nodes for clamp in part.clamps]), mask([mass.nodes for mass in part.masses])
    loaded = mask(
        [attached(force.nodes, structure.used, "a force") for force in forces if force.nodes is not None]
    )
    gripped = mask([clamp.nodes for clamp in part.clamps if not is_symmetry_plane(mesh.points, skin, clamp)])
    gripped &= mirrors.grips.any(axis=1)
    return Attached(clamped, gripped, masses, loaded | masses, material_seams(part))
