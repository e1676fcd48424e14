"""What is wrong or doubtful in a part, before anything is solved."""

import numpy as np

from modalife.core.arrays import BoolArray, FloatArray, IntArray
from modalife.core.errors import InputError, warn
from modalife.core.text import format_position
from modalife.fem.elements import kernels
from modalife.fem.elements.reference import element
from modalife.meshes.mesh import ELEMENT_NODES, Mesh
from modalife.meshes.part import Part
from modalife.meshes.topology import is_quadratic

# A curved element whose Jacobian at a node is this far below zero, relative to its mean, is refused.
FOLD_LIMIT = 0.25

_TOO_STIFF = {
    "tet4": "Raise them to tet10",
    "hex8": "Use incompatible-mode (C3D8I) or quadratic ones, or many across each wall",
    "wedge6": "Use wedge15, or keep them away from the hot spot",
}


def place(point: FloatArray) -> str:
    return f"({format_position(point)}) mm"


def used_nodes(mesh: Mesh) -> BoolArray:
    """Which nodes belong to an element."""
    used = np.zeros(len(mesh.points), dtype=bool)
    for block in mesh.blocks:
        used[block.nodes] = True
    return used


def rigidly_held(part: Part) -> BoolArray:
    """(nodes, 3): what clamps hold without springs."""
    held = np.zeros((len(part.mesh.points), 3), dtype=bool)
    for clamp in part.clamps:
        held[clamp.nodes[:, None], clamp.axes] |= clamp.stiffness is None
    return held


def attached(nodes: IntArray, used: BoolArray, what: str) -> IntArray:
    """Those of `nodes` that belong to an element, sorted. There must be some."""
    nodes = np.unique(nodes)
    if len(nodes) and (nodes.dtype.kind not in "iu" or nodes[0] < 0 or nodes[-1] >= len(used)):
        raise InputError(f"The nodes of {what} must be whole numbers from 0 to {len(used) - 1}.")
    if not len(nodes) or not used[nodes].any():
        raise InputError(f"No node of {what} belongs to an element. Select nodes of the solid.")
    return nodes[used[nodes]].astype(np.int64)


def check_part(part: Part) -> None:
    mesh = part.mesh
    if not mesh.element_count:
        raise InputError("The mesh has no solid elements. Mesh the volume, not only its surface.")
    for block in mesh.blocks:
        if block.nodes.shape[1:] != (ELEMENT_NODES.get(block.kind),):
            raise InputError(
                f"Elements of kind '{block.kind}' and shape {block.nodes.shape} are not known. "
                f"The kinds are {', '.join(ELEMENT_NODES)}."
            )
        if block.nodes.size and not 0 <= block.nodes.min() <= block.nodes.max() < len(mesh.points):
            raise InputError(f"A {block.kind} element names a node that the mesh does not have.")
    if not np.isfinite(mesh.points).all():
        raise InputError("Some nodes of the mesh have coordinates that are not finite numbers.")
    chosen = np.zeros(mesh.element_count) if part.element_materials is None else part.element_materials
    if len(chosen) != mesh.element_count or not 0 <= chosen.min() <= chosen.max() < len(part.materials):
        raise InputError(f"Each of the {mesh.element_count} elements needs one of the part's materials.")
    if part.sliding_base and not part.clamps:
        raise InputError("The sliding base holds nothing. Add a clamp where the part is fixed to it.")
    used = used_nodes(mesh)
    for index, clamp in enumerate(part.clamps, 1):
        attached(clamp.nodes, used, f"clamp {index}")
    for index, mass in enumerate(part.masses, 1):
        attached(mass.nodes, used, f"mass {index}")
    _check_jacobians(mesh)
    _doubt_kinds(mesh)


def _determinants(mesh: Mesh, elements: IntArray, slopes: FloatArray) -> FloatArray:
    out = np.empty((len(elements), len(slopes)))
    points = np.array(mesh.points, dtype=float, order="C")
    kernels.determinants(points, np.array(elements, dtype=np.int64, order="C"), slopes, out)
    return out


def element_volumes(mesh: Mesh) -> FloatArray:
    """In the order of the blocks."""
    rules = [(block.nodes, element(block.kind)) for block in mesh.blocks]
    return np.concatenate([_determinants(mesh, nodes, rule.slopes) @ rule.weights for nodes, rule in rules])


def _check_jacobians(mesh: Mesh) -> None:
    for block in mesh.blocks:
        inside = _determinants(mesh, block.nodes, element(block.kind).slopes)
        at_nodes = _determinants(mesh, block.nodes, element(block.kind).node_slopes).min(axis=1)
        mean = inside.mean(axis=1)
        reach = np.linalg.norm(mesh.points[block.nodes[:, 1:4]] - mesh.points[block.nodes[:, :1]], axis=2)
        inverted = (inside.min(axis=1) <= 1e-13 * reach.max(axis=1) ** 3) | (at_nodes < -FOLD_LIMIT * mean)
        if inverted.any():
            cure = (
                "Their nodes are in mirrored order: export the mesh again."
                if (mean < 0).all()
                else "Mesh finer there, or let the mesher optimise its curved elements."
            )
            raise InputError(
                f"The mesh has inverted or flat elements (Jacobian not positive): "
                f"{_describe(mesh, block.kind, block.nodes[inverted])}. {cure}"
            )
        folded = at_nodes < -1e-6 * mean
        if folded.any():
            warn(
                f"The mesh has elements that fold over slightly at a node: "
                f"{_describe(mesh, block.kind, block.nodes[folded])}. Their stresses are unreliable; "
                "mesh finer there."
            )


def _describe(mesh: Mesh, kind: str, elements: IntArray) -> str:
    node = elements[0, 0] + 1 if mesh.node_ids is None else mesh.node_ids[elements[0, 0]]
    centre = mesh.points[elements[0]].mean(axis=0)
    return f"{len(elements)} {kind}, the first at node {node}, near {place(centre)}"


def _doubt_kinds(mesh: Mesh) -> None:
    for kind, cure in _TOO_STIFF.items():
        count = sum(len(block.nodes) for block in mesh.blocks if block.kind == kind)
        if count:
            warn(
                f"The mesh has {count} {kind} elements, which are too stiff in bending: frequencies come out "
                f"high and stresses low. {cure}."
            )
    touched = np.zeros((2, len(mesh.points)), dtype=bool)
    for block in mesh.blocks:
        touched[int(is_quadratic(block.kind)), block.nodes] = True
    both = touched.all(axis=0)
    if both.any():
        warn(
            f"Linear and quadratic elements meet near {place(mesh.points[both.argmax()])}. Mid-side nodes "
            "are loose there and stresses wrong. Use one order throughout."
        )
