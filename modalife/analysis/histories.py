"""One simulation, followed in detail at the hot spots and probes."""

from collections.abc import Iterator, Sequence

from modalife.analysis.inputs import Analysis
from modalife.analysis.response import Resolved, Response
from modalife.analysis.tallies import CycleTally, HistoryTally
from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError
from modalife.core.tensors import signed_von_mises
from modalife.fatigue import Cycles, MansonHalford
from modalife.fatigue.confidence import SEGMENTS, segmented
from modalife.fatigue.counting import Residue
from modalife.fatigue.methods import METHODS
from modalife.fatigue.streaming import HistoryCounter
from modalife.fatigue.strength import Strength
from modalife.loads import RunningStatistics

_FEWEST_SAMPLES = 100


class Follower:
    """Counts one place's history once, and tallies its cycles at each level of the load."""

    def __init__(
        self, response: Response, strength: Strength, residue: Residue, levels: Sequence[float], mean: float
    ) -> None:
        self.history = HistoryTally(response.rate)
        self.cycles = {level: CycleTally(strength) for level in levels}
        self.largest_range = 0.0
        # The caller adds these for the damage-curve rule, and the count and top of its bins if it has any.
        self.damage_curves: dict[float, MansonHalford] = {}
        self.bins: tuple[int, float] | None = None
        self._counter = HistoryCounter(residue, restore_peaks=not response.signed)
        self._mean = mean

    def feed(self, samples: FloatArray, segment: int) -> None:
        self._tally(self._counter.feed(samples), segment)

    def finish(self) -> None:
        self._tally(self._counter.finish(), SEGMENTS - 1)

    def _tally(self, cycles: Cycles, segment: int) -> None:
        for level, tally in self.cycles.items():
            tally.feed(cycles.scaled(level, self._mean), segment)
        self.largest_range = cycles.ranges.max(initial=self.largest_range)
        for level, damage_curve in self.damage_curves.items():
            damage_curve.feed((cycles.binned(*self.bins) if self.bins else cycles).scaled(level, self._mean))


def follow(
    response: Response, analysis: Analysis, levels: Sequence[float], places: Resolved
) -> list[Follower]:
    strength = analysis.strength

    def fresh() -> list[Follower]:
        return [Follower(response, strength, analysis.residue, levels, mean) for mean in places.means]

    followers = fresh()
    if any(METHODS[name].ordered for name in analysis.methods):
        for follower in followers:
            follower.damage_curves = {
                level: MansonHalford(strength.curve, strength.mean_stress) for level in levels
            }
        if analysis.levels:
            # The bins reach up to the largest range, which takes a pass of its own to find.
            for follower, scout in zip(followers, _run(fresh(), response, places), strict=True):
                follower.bins = analysis.levels, scout.largest_range or 1.0
    return _run(followers, response, places)


def _run(followers: list[Follower], response: Response, places: Resolved) -> list[Follower]:
    def noted() -> Iterator[FloatArray]:
        for block in _equivalent_stress(response, places):
            for follower, samples in zip(followers, block, strict=True):
                follower.history.feed(samples)
            yield block

    for segment, block in segmented(noted(), response.duration * response.rate):
        for follower, samples in zip(followers, block, strict=True):
            follower.feed(samples, segment)
    for follower in followers:
        follower.finish()
    return followers


def short_statistics(response: Response, places: Resolved, seconds: float | None) -> list[RunningStatistics]:
    """Of the equivalent stress over the first `seconds`, or all, of the simulation."""
    statistics = [RunningStatistics() for _ in places.stresses]
    left = round((seconds or 2 * response.duration) * response.rate)
    if seconds and left < _FEWEST_SAMPLES:
        raise InputError(
            f"analysis.braccesi_duration: {seconds:g} s is too short for a kurtosis. Give a thousand cycles "
            "or more of the lowest mode."
        )
    for block in _equivalent_stress(response, places):
        for running, samples in zip(statistics, block, strict=True):
            running.feed(samples[:left])
        if (left := left - block.shape[1]) <= 0:
            break
    return statistics


def _equivalent_stress(response: Response, places: Resolved) -> Iterator[FloatArray]:
    weights = response.weights(places) @ response.coordinates.from_channels
    for block in response.blocks(weights.reshape(-1, weights.shape[-1]), "Simulating the hot spot"):
        if response.signed:
            block = signed_von_mises(block.reshape(len(weights), 6, -1).transpose(0, 2, 1))
        yield block
