"""The two ways from an equivalent stress to its damage per second: a count, or a spectral estimate."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from modalife.analysis.envelope import envelope_rate
from modalife.analysis.response import Resolved, Response
from modalife.core.arrays import BoolArray, FloatArray, IntArray
from modalife.fatigue import count_damage
from modalife.fatigue.ceilings import CycleCensus
from modalife.fatigue.methods import METHODS
from modalife.fatigue.strength import Strength
from modalife.statespace.planes import best_of_each

# About the largest peak of a Gaussian stress that adds to its damage, over its RMS.
_CREST = 4.0
# Of a map, so many places that come this near the worst damage get a closer look.
_LEADING, _NEAR_WORST = 256, 0.2


def leading(rates: FloatArray) -> IntArray:
    """The rows of a map that could turn out to be the worst, with the likeliest first."""
    order = np.argsort(-rates, kind="stable")[:_LEADING]
    return order[rates[order] >= _NEAR_WORST * rates.max(initial=0)]


@dataclass(frozen=True, eq=False)
class Emphasis:
    """A cheap likeness of damage^(1 / slope): the `power`-norm of each coordinate's stress times its size.

    `amplitudes` and `means` are those of each coordinate's damaging cycles.
    """

    sizes: FloatArray
    amplitudes: FloatArray
    means: FloatArray
    power: float = 2


@dataclass(frozen=True, eq=False)
class Counting:
    response: Response
    strength: Strength

    def rates(self, parts: Iterable[Resolved], level: float) -> FloatArray:
        return self._both_ways(parts, level).max(axis=0)

    def worse_way(self, resolved: Resolved, level: float) -> Resolved:
        """With the signs that do most damage, where those of a history or of its coordinates are open."""
        rows, signs = self.response.rivals(resolved)
        if not len(rows) and not self._rows(resolved)[2].any():
            return resolved
        own = np.arange(len(resolved.means))
        rows, signs = np.append(own, rows), np.vstack([np.ones((len(own), signs.shape[1])), signs])
        rates = self._both_ways([resolved.with_signs(rows, signs)], level)
        best = best_of_each(rows, rates.max(axis=0))
        return resolved.with_signs(own, signs[best] * (1 - 2 * rates.argmax(axis=0))[best, None])

    def rival_rates(self, resolved: Resolved, level: float) -> FloatArray:
        """The most damage per second of each place's `Response.rivals`; 0 if it has none."""
        (rows, signs), rates = self.response.rivals(resolved), np.zeros(len(resolved.means))
        if len(rows):
            parts = (resolved.with_signs(rows[some], signs[some]) for some in self.response.chunks(len(rows)))
            np.maximum.at(rates, rows, self.rates(parts, level))
        return rates

    def _rows(self, part: Resolved) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Weights, static means, and whether the sign is both open and of account."""
        weights = self.response.weights(part)
        matters = self.strength.mean_stress is not None
        return (
            weights,
            part.means,
            self.response.signless(part, weights) if matters else np.zeros(len(weights), bool),
        )

    def _both_ways(self, parts: Iterable[Resolved], level: float) -> FloatArray:
        """(2, places): the damage per second of each history, and of its negative where that may be meant."""
        weights, means, signless = map(np.concatenate, zip(*map(self._rows, parts), strict=True))
        counted = self._count(
            np.concatenate([weights, -weights[signless]]), np.append(means, means[signless]), level
        )
        rates = np.zeros((2, len(weights)))
        rates[0], rates[1, signless] = np.split(counted, [len(weights)])
        return rates

    def _count(self, weights: FloatArray, means: FloatArray, level: float) -> FloatArray:
        response, strength = self.response, self.strength
        if not weights.shape[-1]:
            return np.zeros(len(weights))
        title = f"Counting {len(weights):,} {'planes' if response.criterion.on_planes else 'nodes'}"
        if response.signed or response.criterion.on_planes or len(weights) >= weights.shape[-1]:
            blocks = response.coordinate_blocks(title)
        else:
            # Fewer nodes than coordinates: their own histories are the cheaper ones to simulate.
            blocks = response.blocks(weights @ response.coordinates.from_channels, title)
            weights = np.eye(len(weights))
        damage = count_damage(level * weights, blocks, strength.curve, strength.mean_stress, means)
        return damage / response.duration

    @cached_property
    def census(self) -> CycleCensus:
        """Of the response's coordinates."""
        count = len(self.response.coordinates.from_channels)
        return CycleCensus.of(self.response.coordinate_blocks("Counting the modes") if count else (), count)

    @cached_property
    def emphases(self) -> list[Emphasis]:
        """For modes that act together, in turn as in a sweep, and with their largest cycles at once."""
        slope, largest = self.strength.slope, self.census.largest_amplitudes
        sizes, steeper = self.census.sizes(slope), self.census.sizes(slope + 2)
        usual = steeper * (steeper / np.maximum(sizes, np.finfo(float).tiny)) ** (slope / 2)
        means = self.census.means
        return [
            Emphasis(sizes, usual, means),
            Emphasis(sizes, usual, means, slope),
            Emphasis(largest, largest, means, 1),
        ]


@dataclass(frozen=True, eq=False)
class Estimating:
    response: Response
    strength: Strength
    method: str

    def rates(self, parts: Iterable[Resolved], level: float) -> FloatArray:
        return np.concatenate([self._rates(part, level) for part in parts])

    @cached_property
    def emphases(self) -> list[Emphasis]:
        """The moment of order 2 / slope (Lutes and Larsen 1990), and the variance in case of a limit."""
        assert self.response.spectrum is not None
        mix, slope = self.response.coordinates.from_channels, self.strength.slope
        sizes = np.sqrt(np.abs(np.diag(mix @ self.response.spectrum.moment(2 / slope) @ mix.T)))
        ones, means = np.ones(len(mix)), np.zeros(len(mix))
        return [Emphasis(sizes, np.sqrt(slope) * ones, means), Emphasis(ones, _CREST * ones, means)]

    def _rates(self, part: Resolved, level: float) -> FloatArray:
        if METHODS[self.method].follows_level:
            return envelope_rate(self.response, self.strength, part, level)
        spectra = part.spectra if level == 1 else part.spectra.scaled(level)
        return self.strength.spectral_rate(self.method, spectra, part.means)


Rater = Counting | Estimating
