"""Counting only the nodes that can matter. A node is left out only where a ceiling on its damage allows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from modalife.analysis.inputs import Duty
from modalife.analysis.maps import damage_map, node_chunks
from modalife.analysis.raters import Counting
from modalife.core.arrays import BoolArray, FloatArray
from modalife.fatigue.ceilings import highest_damage
from modalife.fatigue.duty import step_rates, time_to_failure
from modalife.fatigue.methods import RAINFLOW
from modalife.fatigue.strength import life
from modalife.results.result import CaseResult

# So many of the likeliest nodes are counted first, to learn how high the worst damage is at least.
_SCOUTS = 12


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
    ceilings, guesses = _ceilings_and_guesses(counting, levels)
    rates, counted = np.zeros_like(ceilings), needed.copy()
    counted[np.argsort(-guesses, kind="stable")[:, :_SCOUTS]] = True
    rates[:, counted] = damage_map(counting, levels, np.flatnonzero(counted))
    rivals = ((ceilings > 0) & (ceilings >= share * rates.max(axis=1, keepdims=True))).any(axis=0) & ~counted
    if rivals.any():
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


def _ceilings_and_guesses(counting: Counting, levels: Sequence[float]) -> tuple[FloatArray, FloatArray]:
    response, strength, census = counting.response, counting.strength, counting.census
    ceilings, guesses = np.zeros((2, len(levels), response.system.model.node_count))
    for nodes, places in node_chunks(response):
        magnitudes = response.criterion.ceilings(response.coordinates.to_channels.T @ places.stresses)
        means = places.highest_static if response.criterion.on_planes else response.resolved(places).means
        # The ceiling has all modes peak together. Most often their squares add.
        sized = magnitudes * census.sizes(strength.slope)
        usual = (np.linalg.norm(sized, axis=1) / (sized.sum(axis=1) + np.finfo(float).tiny)) ** strength.slope
        for row, level in enumerate(levels):
            ceiling = census.ceilings(level * magnitudes, means, strength) / response.duration
            guesses[row, nodes] = usual * ceiling
            if response.signed:
                # Each jump of the sign makes a cycle that no mode has, so only the peak sets a bound.
                peaks = level * magnitudes @ census.peaks
                ceiling = response.rate / 2 * highest_damage(peaks, means + peaks, strength)
            ceilings[row, nodes] = ceiling
    return ceilings, guesses
