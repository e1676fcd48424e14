"""Methods with no map take their hot spot from another's. A few other nodes are tried as a check."""

import numpy as np

from modalife.analysis.inputs import Analysis
from modalife.analysis.maps import node_chunks
from modalife.analysis.points import Points
from modalife.analysis.raters import Counting
from modalife.analysis.response import Response
from modalife.core.arrays import FloatArray
from modalife.core.errors import collect_warnings, warn
from modalife.core.tensors import DEVIATOR
from modalife.core.text import format_life, format_position
from modalife.fatigue.methods import METHODS, Method
from modalife.results.result import CaseResult
from modalife.results.settling import marked
from modalife.statespace.planes import best_of_each

_MOST_RIVALS = 8
# The least share of the worst damage on the map that a correction, or the order of cycles, may make up for.
_CORRECTED, _ORDERED = 1e-3, 0.1
_NOTABLY_SHORTER = 0.8


def check_rival_spots(counting: Counting, analysis: Analysis, case: CaseResult, level: float) -> None:
    response = counting.response
    for method in (METHODS[name] for name in case.hotspot.lives):
        if response.system.model.node_count == 1 or not _departs_from_map(method, analysis, response):
            continue
        least = _ORDERED if method.ordered else _CORRECTED
        nodes = _rivals(response, 1 / case.life_maps[method.base.name], least)
        if not (nodes := [node for node in nodes if node != case.hotspot.node]):
            continue
        with collect_warnings():
            points = Points(counting, analysis, [method.name], [level], [*nodes])
            lives = [points.life(method, index, level) for index in range(len(nodes))]
        if min(lives) < _NOTABLY_SHORTER * case.hotspot.lives[method.name]:
            node, surface = nodes[int(np.argmin(lives))], response.system.model.surface
            where = f"point {node}" if surface is None else f"({format_position(surface.points[node])}) mm"
            warn(
                f"Load '{case.name}': {method.name} gives only "
                f"{marked(format_life(min(lives)), case.unsettled)} at {where}, less than at the hot spot, "
                f"which comes from the {case.method} map. Set a probe there."
            )


def _departs_from_map(method: Method, analysis: Analysis, response: Response) -> bool:
    """Whether its life over that of the map can differ from node to node."""
    if method.correction:
        return analysis.braccesi_kurtosis == "stress" and not response.load.gaussian
    return method.builds_on is not None


def _rivals(response: Response, damage: FloatArray, least: float) -> list[int]:
    """The worst node of each mode, among those that it stresses most. Kurtosis and order go with the mode."""
    nodes, mix = np.flatnonzero(damage > least * damage.max()), response.coordinates.to_channels.T
    if not len(nodes):
        return []
    parts = (mix @ each.stresses @ DEVIATOR for _, each in node_chunks(response, nodes))
    modes = np.concatenate([np.linalg.norm(part, axis=2).argmax(axis=1) for part in parts])
    worst = nodes[best_of_each(modes, damage[nodes])]
    return [int(node) for node in worst[np.argsort(-damage[worst])][:_MOST_RIVALS]]
