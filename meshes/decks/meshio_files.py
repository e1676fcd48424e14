"""Mesh formats that meshio reads, without its exits, its prints and its silent losses."""

import contextlib
import io
import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from modalife.core.arrays import FloatArray, IntArray
from modalife.core.errors import InputError, raise_if_not_input
from modalife.core.text_files import read_text
from modalife.meshes.decks.node_order import order_by_geometry
from modalife.meshes.decks.numbered_mesh import ELSEWHERE, Cells, NumberedMesh, check_size, joined
from modalife.meshes.decks.vtk_repairs import repaired
from modalife.meshes.mesh import ELEMENT_NODES, Mesh

# A mesh file does not say how its hexahedra are integrated; the plain hex8 locks in bending.
_SOLIDS = {
    "tetra": "tet4",
    "tetra10": "tet10",
    "hexahedron": "hex8i",
    "hexahedron20": "hex20",
    "hexahedron27": "hex20",
    "wedge": "wedge6",
    "wedge15": "wedge15",
    "wedge18": "wedge15",
}
# meshio's other readers of volumes hang on a file that is cut short, or return a part of it.
FORMATS = {
    ".vtu": "vtu", ".vtk": "vtk", ".xdmf": "xdmf", ".xmf": "xdmf", ".med": "med", ".cgns": "cgns",
    ".mesh": "medit", ".meshb": "medit", ".vol": "netgen", ".node": "tetgen", ".ele": "tetgen",
    ".e": "exodus", ".exo": "exodus", ".ex2": "exodus", ".h5m": "h5m", ".avs": "avsucd", ".xml": "dolfin-xml",
}  # fmt: skip
_MOST_TAGS = 1000


def load(path: Path) -> Any:
    """A `meshio.Mesh` with every cell of the file."""
    from meshio import _helpers, _mesh

    _mesh.topological_dimension.setdefault("wedge15", 3)  # meshio 5.3.5 reads them, then fails to store them
    name = FORMATS[path.suffix.lower()]
    if name == "tetgen":
        for half in (path.with_suffix(".node"), path.with_suffix(".ele")):
            if not re.search(r"^ *\d", read_text(half), re.MULTILINE):
                raise _damaged(half, name, "it holds no numbers")
    printed = io.StringIO()
    try:
        with (
            contextlib.redirect_stdout(printed),
            contextlib.redirect_stderr(printed),
            warnings.catch_warnings(action="ignore"),
        ):
            mesh = _read(path, _helpers.reader_map[name])
    except InputError:
        raise
    except ModuleNotFoundError as error:
        raise InputError(f"{path}: this format needs the package {error.name}. Install it.") from error
    except Exception as error:  # meshio lets through whatever a damaged file causes
        raise_if_not_input(error)
        raise _damaged(path, name, str(error)[:200] or type(error).__name__) from error
    complaint = " ".join(printed.getvalue().split())
    if "Warning" in complaint:
        raise _damaged(path, name, complaint[:200])
    return mesh


def _read(path: Path, reader: Callable[[str], Any]) -> Any:
    if path.suffix.lower() not in (".vtu", ".vtk"):
        return reader(str(path))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        copy.write_bytes(repaired(path))
        return reader(str(copy))


def _damaged(path: Path, format_name: str, reason: str) -> InputError:
    return InputError(
        f"{path} cannot be read whole as {format_name} ({reason}). "
        "Check that it is complete, or export it again."
    )


def cells_of(source: Any, path: Path) -> tuple[FloatArray, list[Cells]]:
    """The points and the cells, both numbered from 1 in the file's order."""
    points = np.asarray(source.points, dtype=float)
    check_size(len(points), sum(len(block) for block in source.cells), path)
    if points.ndim != 2 or points.shape[1] != 3:
        raise InputError(f"{path} holds no points in three dimensions. Export a mesh of the volume.")
    cells, count = [], 0
    for block in source.cells:
        if (block.dim == 3 and block.type not in _SOLIDS) or block.type == "pixel":
            raise InputError(
                f"{path} holds cells of type {block.type}, which are not supported. "
                f"Mesh with tetrahedra, hexahedra and wedges of first or second order, or {ELSEWHERE}."
            )
        kind, nodes = _SOLIDS.get(block.type, block.type), np.asarray(block.data, dtype=np.int64)
        if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(points):
            raise InputError(f"{path}: a cell uses a point that the file does not hold. Export it again.")
        if kind in ELEMENT_NODES and nodes.size:
            if nodes.ndim != 2 or nodes.shape[1] < ELEMENT_NODES[kind]:
                raise InputError(f"{path}: a {block.type} cell lacks nodes. Export the file again.")
            nodes = order_by_geometry(kind, nodes[:, : ELEMENT_NODES[kind]], points)
        cells.append(Cells(kind, np.arange(len(nodes)) + count + 1, nodes + 1))
        count += len(nodes)
    return points, cells


def node_sets_of(source: Any) -> dict[str, IntArray]:
    """Node numbers of the named sets, and of each point array that holds only 0 and 1."""
    sets = {name: np.asarray(nodes, dtype=np.int64) + 1 for name, nodes in source.point_sets.items()}
    for name, values in source.point_data.items():
        if values.size == len(source.points) and np.isin(values, (0, 1)).all() and values.any():
            sets[name] = np.flatnonzero(values) + 1
    return sets


def _element_sets(source: Any, cells: list[Cells]) -> dict[str, IntArray]:
    """The named sets, and one called "array=value" for each value of a cell array of whole numbers."""
    sets = defaultdict(list)
    for name, members in source.cell_sets.items():
        for block, chosen in zip(cells, members, strict=False):
            if chosen is not None:
                sets[name].append(block.numbers[np.asarray(chosen, dtype=np.int64)])
    numbers = joined([block.numbers for block in cells])
    for name, arrays in source.cell_data.items():
        if all(array.dtype.kind in "iu" for array in arrays):
            tags = joined([array.astype(np.int64) for array in arrays])
            if len(tags) == len(numbers) and len(values := np.unique(tags)) <= _MOST_TAGS:
                for value in values:
                    # MED files name their tags.
                    names = getattr(source, "cell_tags", {}).get(value) or [f"{name}={value}"]
                    for each in names:
                        sets[each].append(numbers[tags == value])
    return {name: joined(members) for name, members in sets.items()}


def read_meshio(path: Path, scale: float) -> Mesh:
    source = load(path)
    points, cells = cells_of(source, path)
    numbered = NumberedMesh(path, np.arange(len(points)) + 1, points, cells)
    return numbered.mesh(scale, node_sets_of(source), _element_sets(source, cells))
