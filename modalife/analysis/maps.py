"""Stress and damage at every node, for one load at several levels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from modalife.analysis.plane_search import PlaneSearch
from modalife.analysis.raters import Counting, Estimating, Rater, leading
from modalife.analysis.response import Places, Response
from modalife.core import progress
from modalife.core.arrays import FloatArray, IntArray
from modalife.core.errors import collect_warnings
from modalife.fatigue.methods import METHODS
from modalife.fatigue.strength import Strength
from modalife.statespace.equivalent import nonproportionality


@dataclass(frozen=True, eq=False)
class Maps:
    """`rms` is at level 1. `rates` hold damage per second by method, (levels, nodes)."""

    rms: FloatArray
    nonproportionality: FloatArray
    rates: dict[str, FloatArray]


def spectral_methods(methods: Sequence[str]) -> list[str]:
    """The methods with a map from the spectra that `methods` are, or build on."""
    return list(dict.fromkeys(METHODS[name].base.name for name in methods if not METHODS[name].counts))


def spectral_maps(
    response: Response, strength: Strength, methods: Sequence[str], levels: Sequence[float]
) -> Maps:
    count = response.system.model.node_count
    maps = Maps(
        np.empty(count), np.empty(count), {method: np.empty((len(levels), count)) for method in methods}
    )
    covariance = response.covariance
    if any(METHODS[name].follows_level for name in methods) and not response.load.stationary:
        # The signal warns once, as it is made and first read, so that must not happen in the silence below.
        _ = response.signal if response.simulated else response.load.signal()
    raters = [Estimating(response, strength, method) for method in methods]
    on_planes = response.criterion.on_planes
    # A method's range matters at the hot spot and the probes, which warn for themselves.
    with progress.step("Spectral maps", count) as advance, collect_warnings():
        for nodes, places in node_chunks(response):
            resolved = None if on_planes else response.resolved(places)
            maps.rms[nodes] = response.rms(resolved.components if resolved else response.components(places))
            strength.require_sane(max(levels) * maps.rms[nodes].max())
            maps.nonproportionality[nodes] = nonproportionality(places.stresses, covariance)
            if resolved:
                for rater in raters:
                    rates = strength.at_levels(partial(rater.rates, [resolved]), levels)
                    maps.rates[rater.method][:, nodes] = rates
            advance(len(nodes))
    # A single node's map is its hot spot's life, for which the planes are searched anyway.
    for rater in raters if on_planes else ():
        maps.rates[rater.method][:] = damage_map(rater, levels, np.arange(count)) if count > 1 else 0
    return maps


def damage_map(rater: Rater, levels: Sequence[float], nodes: IntArray) -> FloatArray:
    """Damage per second (levels, nodes)."""
    response = rater.response

    def rates(level: float) -> FloatArray:
        if response.criterion.on_planes:
            return PlaneSearch(rater, response.nodes, level).worst(nodes)[0]
        found = rater.rates((response.resolved(places) for _, places in node_chunks(response, nodes)), level)
        if isinstance(rater, Counting):
            rows = leading(found)
            rivals = rater.rival_rates(response.resolved(response.nodes(nodes[rows])), level)
            found[rows] = np.maximum(found[rows], rivals)
        return found

    return rater.strength.at_levels(rates, levels)


def node_chunks(response: Response, nodes: IntArray | None = None) -> Iterator[tuple[IntArray, Places]]:
    nodes = np.arange(response.system.model.node_count) if nodes is None else nodes
    for part in response.chunks(len(nodes)):
        yield nodes[part], response.nodes(nodes[part])
