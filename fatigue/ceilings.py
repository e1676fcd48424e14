"""The most damage that a weighted sum of histories can do, from a count of each history alone.

For a slope k of 1 or more, (Σ amplitude^k)^(1/k) over the rainflow cycles is convex in the history and goes
with its size, so it obeys the triangle inequality. Any other curve or rule lies under some such power law.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.core.threads import chunks
from modalife.fatigue.cycles import Cycles
from modalife.fatigue.streaming import HistoryCounter
from modalife.fatigue.strength import Strength

_SLOPES = (1, 2, 3, 4, 6, 8, 12, 16)
# Cycles are kept by amplitude, rounded up to a step. The histories are to be of about unit size.
_STEPS, _OCTAVES = 128, 24
_AMPLITUDES = np.exp2(np.arange(-_OCTAVES * _STEPS, _OCTAVES * _STEPS + 1) / _STEPS)
# The shares of the largest amplitude between which a curve is held against a power law.
_RUNGS = np.exp2(np.arange(-160, 1) / 16)
# Restored peaks and the tabulated curve differ a little between one history and a sum.
_MARGIN = 1.003


@dataclass(frozen=True, eq=False)
class CycleCensus:
    """Of each history: its cycles by amplitude, its largest magnitude, and its large cycles' mean."""

    counts: FloatArray
    peaks: FloatArray
    means: FloatArray

    @classmethod
    def of(cls, blocks: Iterable[FloatArray], histories: int) -> "CycleCensus":
        counters = [HistoryCounter() for _ in range(histories)]
        counts, (weights, moments) = np.zeros((histories, len(_AMPLITUDES))), np.zeros((2, histories))

        def note(row: int, cycles: Cycles) -> None:
            counts[row] += _by_amplitude(cycles)
            large = cycles.counts * np.square(np.square(cycles.amplitudes))
            weights[row] += large.sum()
            moments[row] += large @ cycles.means

        for block in blocks:
            for row, counter in enumerate(counters):
                note(row, counter.feed(block[row]))
        for row, counter in enumerate(counters):
            note(row, counter.finish())
        peaks = np.array([counter.largest_peak for counter in counters])
        return cls(counts, peaks, moments / np.where(weights > 0, weights, 1))

    @property
    def largest_amplitudes(self) -> FloatArray:
        return np.where(self.counts > 0, _AMPLITUDES, _AMPLITUDES[0]).max(axis=1)

    def sizes(self, slope: float) -> FloatArray:
        """(Σ amplitude^slope)^(1 / slope) of each history."""
        largest = self.largest_amplitudes
        shares = np.minimum(_AMPLITUDES / largest[:, None], 1)
        return largest * (self.counts * shares**slope).sum(axis=1) ** (1 / slope)

    def ceilings(self, magnitudes: FloatArray, static_means: FloatArray, strength: Strength) -> FloatArray:
        """Miner's sum that no sum of the histories passes whose weights are within ± `magnitudes`.

        Those are (sums, histories), in MPa.
        """
        magnitudes, curve = _MARGIN * magnitudes, strength.curve
        if curve.slope is not None and curve.slope >= 1 and strength.mean_stress is None:
            return curve.damage_per_cycle(magnitudes @ self.sizes(curve.slope))
        slopes = np.union1d(_SLOPES, np.clip(strength.slope, 1, 30))
        largest, peaks = magnitudes @ self.largest_amplitudes, magnitudes @ self.peaks
        sizes = magnitudes @ np.array([self.sizes(slope) for slope in slopes]).T
        sizes /= np.where(largest > 0, largest, 1)[:, None]
        ceilings = np.empty(len(magnitudes))
        for rows in chunks(len(magnitudes), 2048):
            rungs = np.outer(largest[rows], _RUNGS)
            means = (static_means + peaks)[rows, None] - rungs[:, :-1]
            per_cycle = highest_damage(rungs[:, 1:], means, strength)
            factors = np.array([(per_cycle / _RUNGS[:-1] ** slope).max(axis=1) for slope in slopes]).T
            ceilings[rows] = (factors * sizes[rows] ** slopes).min(axis=1)
        return ceilings


def highest_damage(amplitudes: FloatArray, means: FloatArray, strength: Strength) -> FloatArray:
    """Of one cycle, about a mean that is only a bound and so may pass the material's strength."""
    if rule := strength.mean_stress:
        amplitudes = rule.equivalent_amplitudes(amplitudes, np.minimum(means, 0.999 * rule.breaking_mean))
    with np.errstate(over="ignore"):
        return np.minimum(strength.curve.damage_per_cycle(amplitudes), 1e100)


def _by_amplitude(cycles: Cycles) -> FloatArray:
    steps = np.ceil(_STEPS * np.log2(np.clip(cycles.amplitudes, _AMPLITUDES[0], _AMPLITUDES[-1])))
    return np.bincount(steps.astype(int) + _OCTAVES * _STEPS, cycles.counts, len(_AMPLITUDES)).astype(float)
