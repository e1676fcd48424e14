"""A skin as the `Surface` of a modal model, with its regions and its stress points, whoever solved it."""

from dataclasses import dataclass, replace

import numpy as np

from modalife.core.arrays import BoolArray
from modalife.fem.faces import border
from modalife.fem.judging.errors import LONGEST, kept_error
from modalife.fem.judging.relief import Relief
from modalife.fem.judging.structural import border_stations
from modalife.fem.judging.zones import Zones, find_zones
from modalife.meshes.mesh import Mesh
from modalife.meshes.topology import Skin
from modalife.statespace.surface import (
    CLAMP,
    CLAMP_EDGE,
    LOAD_EDGE,
    LOAD_POINT,
    MASS,
    MATERIAL_EDGE,
    SHARP_CORNER,
    UNRESOLVED,
    Surface,
)


@dataclass(frozen=True, eq=False)
class Attached:
    """Masks of a mesh's nodes. `gripped` is `clamped` without planes of symmetry; `loaded` has the masses.

    On `seams`, materials of different stiffness meet.
    """

    clamped: BoolArray
    gripped: BoolArray
    masses: BoolArray
    loaded: BoolArray
    seams: BoolArray | None = None


def judged_surface(
    mesh: Mesh, skin: Skin, attached: Attached, critical_distance: float | None, refined: bool = False
) -> tuple[Surface, Zones | None]:
    """With no `critical_distance`, or no solid elements, all stress stays nodal and there are no zones."""
    relief, nodes = Relief(mesh, skin), skin.nodes
    members = {CLAMP: attached.clamped, MASS: attached.masses, LOAD_POINT: attached.loaded}
    regions = {name: np.flatnonzero(mask[nodes]) for name, mask in members.items()}
    ids = nodes + 1 if mesh.node_ids is None else np.asarray(mesh.node_ids)[nodes]
    if not skin.faces:
        return Surface(mesh.points[nodes], np.zeros((0, 3), np.int64), ids, regions), None
    sides = relief.sides
    regions[CLAMP_EDGE] = np.searchsorted(nodes, border(skin, attached.gripped))
    rims = border(skin, attached.loaded)
    if mesh.blocks and len(rims):
        rims = border_stations(relief, attached.loaded, attached.gripped, loaded=True)[0].nodes
    regions[LOAD_EDGE] = np.flatnonzero(np.isin(nodes, rims))
    if mesh.blocks:
        regions[SHARP_CORNER] = np.searchsorted(nodes, np.unique(sides.nodes[sides.sharp]))
    once = sides.nodes[np.arange(len(sides.nodes)) <= sides.twins]
    edges = np.vstack([once[once[:, 0] != once[:, 2]][:, [0, 2]], once[:, [2, 1]]])
    surface = Surface(
        mesh.points[nodes], np.searchsorted(nodes, relief.triangles), ids, regions,
        edges=np.searchsorted(nodes, edges).astype(np.int32),
    )  # fmt: skip
    if critical_distance is None or not mesh.blocks:
        return surface, None
    seams = np.zeros_like(attached.loaded) if attached.seams is None else attached.seams
    if seams[nodes].any():
        regions[MATERIAL_EDGE] = np.flatnonzero(seams[nodes])
    zones = find_zones(relief, attached.gripped, attached.loaded, seams, critical_distance, refined)
    regions = regions | {UNRESOLVED: np.flatnonzero(zones.unresolved)}
    errors = kept_error(zones.kinds, zones.sizes / LONGEST, zones.scales)
    return replace(surface, regions=regions, kinds=zones.kinds, stress_errors=errors), zones
