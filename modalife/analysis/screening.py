"""Counting only the nodes that can matter. A node is left out only where a ceiling on its damage allows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from modalife.analysis.inputs import Duty
from modalife.analysis.maps import damage_map, node_chunks
from modalife.analysis.raters import Counting
from modalife.analysis.response import Places
from modalife.core.arrays import BoolArray, FloatArray
from modalife.fatigue.ceilings import CycleCensus, highest_damage
from modalife.fatigue.duty import step_rates, time_to_failure
from modalife.fatigue.methods import RAINFLOW
from modalife.fatigue.strength import life
from modalife.results.result import CaseResult
from modalife.statespace.ties import may_have_rivals

# So many of the likeliest nodes are counted first, to learn how high the worst damage is at least.
_SCOUTS = 12
_ANCHORS, _IN_DOUBT = 8, 10
_TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class CountedMap:
    """Damage per second (levels, nodes). Where not `counted`, `rates` are estimates under `ceilings`."""

    rates: FloatArray
    ceilings: FloatArray
    counted: BoolArray


def screened_map(
    counting: Counting, levels: Sequence[float], share: float | None, needed: BoolArray
) -> CountedMap:
    """Counts the `needed` nodes, and each whose damage could reach `share` of the worst; all, without one."""
    if share is None:
        rates = damage_map(counting, levels, np.arange(len(needed)))
        return CountedMap(rates, rates, np.ones_like(needed))
    ceilings, guesses = _ceilings_and_guesses(counting, levels, share)
    rates, counted = np.zeros_like(ceilings), needed.copy()
    counted[np.argsort(-guesses, kind="stable")[:, :_SCOUTS]] = True
    # Those that will most likely be needed come along, which often spares a second simulation.
    counted |= (ceilings > share * guesses.max(axis=1, keepdims=True)).any(axis=0)
    rates[:, counted] = damage_map(counting, levels, np.flatnonzero(counted))
    rivals = ((ceilings > 0) & (ceilings >= share * rates.max(axis=1, keepdims=True))).any(axis=0) & ~counted
    if rivals.any():
        # The worst so far come along, since a node is looked at closely only if it is near them.
        rivals[np.argsort(-rates, kind="stable")[:, :_SCOUTS]] = True
        rates[:, rivals] = damage_map(counting, levels, np.flatnonzero(rivals))
        counted |= rivals
    for rate, guess, ceiling in zip(rates, guesses, ceilings, strict=True):
        # The others get the damage per guess of the mildest counted tenth.
        if len(known := np.flatnonzero(counted & (guess > 0))):
            mildest = known[guess[known] <= np.quantile(guess[known], 0.1)]
            estimates = np.minimum(guess * np.median(rate[mildest] / guess[mildest]), ceiling)
            rate[~counted] = estimates[~counted]
    return CountedMap(rates, np.where(counted, rates, ceilings), counted)


def needed_for_duty(
    duty: Duty, cases: Mapping[str, CaseResult], ceilings: Mapping[str, FloatArray], share: float
) -> BoolArray:
    """The nodes whose sum could come within `share` of the worst, though no single load's damage does."""
    names, times = [name for name, _ in duty.steps], np.array([seconds for _, seconds in duty.steps])

    def lives(uncounted_at_ceiling: bool) -> list[FloatArray]:
        steps = [dict(cases[name].life_maps) for name in names]
        for name, step in zip(names, steps, strict=True):
            if (counted := cases[name].counted) is not None:
                step[RAINFLOW.name] = life(ceilings[name] * (counted | uncounted_at_ceiling))
        return [time_to_failure(rates, times, duty.repeat) for rates in step_rates(steps).values()]

    needed = np.zeros(len(cases[names[0]].rms_map), dtype=bool)
    for shortest, longest in zip(lives(True), lives(False), strict=True):
        needed |= np.isfinite(shortest) & (share * shortest <= longest.min())
    return needed


def _ceilings_and_guesses(
    counting: Counting, levels: Sequence[float], share: float
) -> tuple[FloatArray, FloatArray]:
    response, strength, criterion = counting.response, counting.strength, counting.response.criterion
    linear = not (criterion.on_planes or response.signed)

    def of_some(places: Places) -> tuple[FloatArray, FloatArray, BoolArray]:
        mix = response.coordinates.to_channels.T
        resolved = None if criterion.on_planes else response.resolved(places)
        means = resolved.means if resolved else places.highest_static
        if resolved and linear:
            return response.weights(resolved), means, may_have_rivals(mix @ resolved.components)
        return criterion.ceilings(mix @ places.stresses), means, np.zeros(len(means), dtype=bool)

    parts = [of_some(places) for _, places in node_chunks(response)]
    weights, means, open_signs = map(np.concatenate, zip(*parts, strict=True))
    if not weights.any():
        return np.zeros((len(levels), len(weights))), np.zeros((len(levels), len(weights)))
    census, magnitudes = _with_anchors(counting, weights, share) if linear else (counting.census, weights)
    # An anchor lowers the ceiling of one history only, and not of those with other signs.
    magnitudes[open_signs] = 0
    magnitudes[open_signs, : weights.shape[1]] = np.abs(weights[open_signs])
    # The ceiling has all modes peak together. Most often their squares add.
    sizes = census.sizes(strength.slope)
    usual = np.linalg.norm(weights * sizes[: weights.shape[1]], axis=1) / (magnitudes @ sizes + _TINY)
    ceilings = np.array([census.ceilings(level * magnitudes, means, strength) for level in levels])
    guesses = usual**strength.slope * ceilings
    if response.signed:
        # Each jump of the sign makes a cycle that no mode has, so only the peak sets a bound.
        peaks = np.outer(levels, magnitudes @ census.peaks)
        ceilings = response.duration * response.rate / 2 * highest_damage(peaks, means + peaks, strength)
    return ceilings / response.duration, guesses / response.duration


def _with_anchors(counting: Counting, weights: FloatArray, share: float) -> tuple[CycleCensus, FloatArray]:
    """A census of the coordinates and of a few nodes' mixes of them, and each node's magnitudes on it.

    A node that is nearly a multiple of such an anchor has a far lower ceiling than its modes alone give.
    """
    slope, count, lengths = counting.strength.slope, weights.shape[1], np.linalg.norm(weights, axis=1)
    anchors, sums = np.zeros((0, count)), np.abs(weights).sum(axis=1)
    least = share ** (1 / slope) * lengths.max()
    # An anchor costs as much as counting many nodes, so it is worth it only where many are in doubt.
    while len(anchors) < _ANCHORS and (doubtful := (sums >= least) & (lengths < least)).sum() > _IN_DOUBT:
        node = (doubtful * sums / (lengths + _TINY)).argmax()
        anchors = np.vstack([anchors, weights[node] / lengths[node]])
        for along, rest in _splits(weights, anchors[-1]):
            sums = np.minimum(sums, along + rest.sum(axis=1))

    blocks = counting.response.coordinate_blocks("Counting the modes")
    census = CycleCensus.of((np.vstack([block, anchors @ block]) for block in blocks), count + len(anchors))
    sizes, magnitudes = census.sizes(slope), np.pad(np.abs(weights), [(0, 0), (0, len(anchors))])
    for column, anchor in enumerate(anchors, start=count):
        for along, rest in _splits(weights, anchor):
            lower = along * sizes[column] + rest @ sizes[:count] < magnitudes @ sizes
            magnitudes[lower] = 0
            magnitudes[lower, :count], magnitudes[lower, column] = rest[lower], along[lower]
    return census, magnitudes


def _splits(weights: FloatArray, anchor: FloatArray) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Magnitudes of a multiple of the anchor that takes all of one coordinate, and of what is left."""
    for coordinate in np.flatnonzero(np.abs(anchor) > 0.4 * np.abs(anchor).max()):
        along = weights[:, coordinate] / anchor[coordinate]
        yield np.abs(along), np.abs(weights - np.outer(along, anchor))
