"""Meshing a CAD model, with other ways to fall back on where gmsh fails or stalls."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from modalife.core import progress
from modalife.core.arrays import IntArray
from modalife.core.errors import InputError, blame, warn
from modalife.meshes.cad.files import read_cad
from modalife.meshes.cad.gmsh_session import (
    MAX_MESHED,
    MILLIMETRE,
    GmshFailure,
    doubt_flattened,
    job_folder,
    read_tetrahedra,
    run_gmsh,
)
from modalife.meshes.cad.model import CadModel, prepare_model
from modalife.meshes.cad.trouble import Trouble, explain, trace
from modalife.meshes.grading import Grading
from modalife.meshes.mesh import Mesh

ELEMENTS_PER_CIRCLE = 16
# A mesh that is to be refined starts with this many, and with elements this much larger than an even one.
_COARSE_PER_CIRCLE, _COARSE_START = 8, 1.4
# Elements that are wider than this many walls lock in bending, by a factor of two or more in frequency.
_OF_WALL = 3.0
# Seconds without progress, plus one for each so many elements, after which a meshing has stalled.
_PATIENCE, _ELEMENTS_A_SECOND = 15, 3000
_DELAUNAY, _MESH_ADAPT, _HXT = 5, 1, 10
# Tried in turn. Each also has finer elements where those before it failed.
_WAYS: tuple[dict[str, Any], ...] = (
    {},
    {},
    {"Mesh.Algorithm": _MESH_ADAPT},
    {"Mesh.Algorithm": _DELAUNAY, "Mesh.Algorithm3D": _HXT},
    {"heal": True},
    {"heal": True, "Mesh.Algorithm": _MESH_ADAPT},
)


@dataclass(frozen=True, eq=False)
class Sizing:
    """The largest element in metres, and the elements to a circle; None leaves either to the part.

    With a `grading`, small radii and short edges stay coarse but for what that asks.
    """

    size: float | None = None
    per_circle: int | None = None
    grading: Grading | None = field(default=None)

    def largest(self, model: CadModel) -> float:
        even = max((model.volume / 1200) ** (1 / 3), (model.area / 800) ** (1 / 2))
        wall = 2 * model.volume / model.area
        start = np.clip(_OF_WALL * wall, even / _COARSE_START, even * _COARSE_START)
        return self.size or float(even if self.grading is None else start)

    def options(self, model: CadModel) -> dict[str, float]:
        size, even = self.largest(model) / MILLIMETRE, self.grading is None
        per_circle = self.per_circle or (ELEMENTS_PER_CIRCLE if even else _COARSE_PER_CIRCLE)
        options = {"Mesh.MeshSizeMax": size, "Mesh.MeshSizeFromCurvature": per_circle}
        if even:
            return options | {"Mesh.MeshSizeMin": size / (0.75 * per_circle)}
        # The worker divides each arc by its angle, unless the user has asked for fine radii.
        return options | {
            "Mesh.MeshSizeExtendFromBoundary": 0,
            "Mesh.MeshSizeFromCurvature": self.per_circle or 0,
            # With gmsh's own 1e-9, dividing the curves takes half of the time.
            "Mesh.LcIntegrationPrecision": 1e-4,
        }


def mesh_cad(
    path: str | Path,
    size: float | None = None,
    length_unit: str | None = None,
    elements_per_circle: int = ELEMENTS_PER_CIRCLE,
) -> Mesh:
    """Quadratic tetrahedra for a CAD file, finer where the surface is curved. They are made by gmsh.

    Parameters
    ----------
    path
        A STEP, IGES or BREP file.
    size
        The largest element size, in metres. By default it follows from the part's volume and area.
    length_unit
        The unit of a BREP file, like "mm". STEP and IGES files state their own.
    elements_per_circle
        How finely holes and fillets are meshed, in elements to a full turn.

    Returns
    -------
    Mesh
        In metres. Bodies are bonded where they touch, and become the element sets "body 1", "body 2" and so
        on, and their names in the file.

    Examples
    --------
    >>> bar = NotchedCantilever(length=0.04, width=0.02, thickness=0.01, clamp_length=0, notch_positions=())
    >>> bar.write_step("bar.step")
    >>> mesh = mesh_cad("bar.step", size=0.01)
    >>> mesh.blocks[0].kind, np.ptp(mesh.points, axis=0).round(6).tolist()
    ('tet10', [0.04, 0.02, 0.01])
    """
    path = Path(path)
    if size is not None and not size > 0:
        raise InputError(f"The mesh size is {size}. Give a length above zero.")
    content = read_cad(path)
    with blame(path):
        model = prepare_model(content, path.name, length_unit)
        mesh = mesh_model(model, Sizing(size, elements_per_circle))
    doubt_groups(model)
    return replace(mesh, node_sets={})


def doubt_groups(model: CadModel) -> None:
    if (groups := len(model.groups())) > 1:
        warn(
            f"The bodies of {model.name} form {groups} groups that share no face, and so are not bonded. "
            "If they should be, close the gaps in the CAD model."
        )


def face_set(tag: int) -> str:
    """The node set of the file's face with that tag."""
    return f"face with tag {tag}"


def imprint_set(index: int) -> str:
    """The node set of the faces that an imprint covers."""
    return f"imprint {index}"


def mesh_model(model: CadModel, sizing: Sizing) -> Mesh:
    """Its element sets are the bodies, and its node sets are named by `face_set` and `imprint_set`."""
    size, grading = sizing.largest(model), sizing.grading or Grading()
    expected = max(4.5 * model.volume / size**3, 3.5 * model.area / size**2)
    if expected > MAX_MESHED:
        raise InputError(
            f"a mesh size of {size / MILLIMETRE:.3g} mm gives about {expected:.2g} elements, and the "
            f"limit is "
            f"{MAX_MESHED:,}. The part's volume is {model.volume / MILLIMETRE**3:.3g} mm³. Give a larger "
            "mesh_size."
        )
    job = {key: [record["print"] for record in getattr(model, key)] for key in ("faces", "volumes")}
    patience = round(_PATIENCE + expected / _ELEMENTS_A_SECOND)
    failures: list[Trouble] = []
    for way in _WAYS:
        options = sizing.options(model) | {key: value for key, value in way.items() if key != "heal"}
        if failures:
            options.pop("Mesh.MeshSizeMin", None)
        per_circle = 0 if sizing.grading is None else _COARSE_PER_CIRCLE * (2 if len(failures) > 1 else 1)
        task = {"task": "solid", "options": options, "heal": "heal" in way, "per_circle": per_circle}
        with job_folder() as folder, progress.step(f"Meshing {model.name}"):
            (folder / "model.brep").write_bytes(model.brep)
            np.save(folder / "seeds.npy", grading.seeds / MILLIMETRE)
            try:
                optimise = sizing.grading is None and not failures
                answer = run_gmsh(job | task | {"optimise": optimise}, folder, patience)
            except InputError as error:
                failure = error if isinstance(error, GmshFailure) else GmshFailure(str(error))
                failures.append(trace(failure, model, folder))
                seeds = failures[-1].seeds
                grading = grading.finer(seeds[:, :3], np.clip(seeds[:, 3], size / 200, size) / 2)
                continue
            if sizing.grading is None:
                doubt_flattened(answer, model.name)
            return _with_sets(model, *read_tetrahedra(folder))
    raise InputError(explain(model, failures))


def _with_sets(model: CadModel, mesh: Mesh, arrays: dict[str, Any]) -> Mesh:
    owners = np.array([record["body"] for record in model.volumes])[arrays["volumes"]]
    numbers, members = defaultdict(list), defaultdict(list)
    for number in map(int, model.labels):
        for name in model.body_names(number):
            numbers[name].append(number)
    faces, nodes = arrays["face_nodes"].T
    starts = np.flatnonzero(np.diff(faces, prepend=-1))
    for index, on_face in zip(faces[starts], np.split(nodes, starts[1:]), strict=True):
        record = model.faces[index]
        for name in (*map(face_set, record["faces"]), *map(imprint_set, record["tools"])):
            members[name].append(on_face)
    node_sets: dict[str, IntArray] = {
        name: np.unique(np.concatenate(parts)) for name, parts in members.items()
    }
    bodies = {name: np.flatnonzero(np.isin(owners, numbers[name])) for name in sorted(numbers)}
    return replace(mesh, node_sets=node_sets, element_sets=bodies)
