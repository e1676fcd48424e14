"""The most damaged plane at each place, by the method that gives the life and with the mean on that plane.

Cheap likenesses of the damage propose a few planes for every place, and the method rates those. At the
places that matter the method then searches by itself.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from modalife.analysis.raters import Counting, Emphasis, Rater, leading
from modalife.analysis.response import PURE_SHEAR, Places, Resolved
from modalife.analysis.turned_planes import TurnedPlanes
from modalife.core.arrays import FloatArray, IntArray
from modalife.core.errors import collect_warnings, warn
from modalife.core.tensors import as_matrix
from modalife.core.threads import chunks, map_threads
from modalife.fatigue.mean_stress import MeanStressRule, StrengthRule
from modalife.statespace import Criterion, planes

NORMAL, SHEAR = Criterion("max-normal"), Criterion("max-shear")

# So many of a map's leading places try all planes.
_SURVEYED = 24
# More follow in batches, while one could pass the worst damage by this factor.
_BATCH, _MOST_BATCHES, _PASSES = 128, 16, 1.02
# About the most damage that a closer look finds, over that of the first.
_LIKELY_GAIN = 4
# A proposal is rated only if its own likeness puts it this far above the earlier ones.
_BETTER = 1.001
# A stress whose second direction has less than this share of the first one's size needs no such trial.
_PROPORTIONAL = 0.1
_STRONGEST = 6
_PLACES_AT_ONCE = 1024
_TINY = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class _Found:
    """The best plane so far of each place. The arrays are improved in place."""

    places: IntArray
    frames: FloatArray
    scores: FloatArray
    shares: FloatArray


@dataclass(frozen=True, eq=False)
class PlaneSearch:
    """`source` gives the places of some numbers. `level` is that of the load."""

    rater: Rater
    source: Callable[[IntArray], Places]
    level: float

    def worst(self, places: IntArray, everywhere: bool = False) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each place's damage per second, its plane's frame, and the share of the stress on it that counts.

        `everywhere`, all places matter.
        """
        # A method's range matters on the plane that is found, where it is rated again.
        with collect_warnings():
            frames, scores = self.first_look(places)
            found = _Found(places, frames, scores, np.ones(len(places)))
            left = self._look_closer(found, everywhere) if self.rater.emphases[0].sizes.size else 0
        if left:
            warn(
                f"The search for critical planes stopped with {left:,} nodes left that could have a shorter "
                "life than the hot spot. Set probes where the life map is short."
            )
        return scores**self.rater.strength.slope, frames, found.shares

    def first_look(self, places: IntArray) -> tuple[FloatArray, FloatArray]:
        """The frame and the score of each place's best proposal."""
        owners, frames = self._proposals(places)
        scores = self._scores(places[owners], frames[:, None])[:, 0]
        best = planes.best_of_each(owners, scores)
        return frames[best], scores[best]

    @property
    def _criterion(self) -> Criterion:
        return self.rater.response.criterion

    def _look_closer(self, found: _Found, everywhere: bool) -> int:
        """Until no place could pass the worst by the largest gain so far. Gives how many still could."""
        slope, first = self.rater.strength.slope, found.scores.copy()
        rows = np.arange(len(first)) if everywhere else leading(first**slope)
        waiting = first > 0
        waiting[self._refine(found, rows, len(rows) if everywhere else _SURVEYED)] = False
        for batch in range(_MOST_BATCHES + 1):
            gain = np.divide(found.scores, first, out=np.ones_like(first), where=first > 0).max()
            # Large gains are rare, so the places so far understate the largest.
            gain = max(gain, min(gain**3, _LIKELY_GAIN ** (1 / slope)))
            rows = np.flatnonzero(waiting & (gain * first > _PASSES ** (1 / slope) * found.scores.max()))
            if not len(rows) or batch == _MOST_BATCHES:
                break
            rows = rows[np.argsort(-found.scores[rows], kind="stable")[:_BATCH]]
            waiting[self._refine(found, rows, _BATCH)] = False
        return len(rows)

    def _refine(self, found: _Found, rows: IntArray, surveyed: int) -> IntArray:
        """Climbs at `rows`, and tries all planes at the worst `surveyed`. Gives the rows that are done."""
        places, frames, scores = found.places, found.frames, found.scores
        if self._criterion.turn is not None:
            # Carpinteri and Spagnoli's plane follows from the principal directions, and cannot climb.
            scores[rows], frames[rows], found.shares[rows] = self._worst_of_ties(places[rows])
            return rows
        shear = self._criterion.name == SHEAR.name
        axes = planes.TILT_AND_SPIN if shear else planes.TILT
        frames[rows], scores[rows] = planes.climb(
            self._scores, places[rows], frames[rows], scores[rows], axes, (4, 0.9)
        )
        rows = done = rows[np.argsort(-scores[rows], kind="stable")[:surveyed]]
        if self.rater.strength.mean_stress is None:
            rows = rows[self._likenesses(places[rows])[0].turns]
        if not len(rows):
            return done

        def score(some: IntArray, tried: FloatArray) -> FloatArray:
            return self._scores(places[some], tried)

        starts = planes.summits(score, rows, shear)
        tops, heights = planes.climb(score, *starts, axes, (8, 0.4))
        owners, heights = np.append(rows, starts[0]), np.append(scores[rows], heights)
        best = planes.best_of_each(owners, heights)
        frames[owners[best]], scores[owners[best]] = np.vstack([frames[rows], tops])[best], heights[best]
        return done

    def _worst_of_ties(self, places: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The score, frame and share of the worst of Carpinteri and Spagnoli's planes that nearly tie."""
        rater, response = self.rater, self.rater.response
        found = [each.turned(self._criterion).tied() for each in self._likenesses(places)]
        owners, frames, shares = map(np.concatenate, zip(*found, strict=True))
        rates = np.empty(len(owners))
        for rows in response.chunks(len(owners)):
            resolved = response.resolved(self.source(places[owners[rows]]), frames[rows], shares[rows])
            rates[rows] = rater.rates([resolved], self.level)
            if isinstance(rater, Counting):
                rates[rows] = np.maximum(rates[rows], rater.rival_rates(resolved, self.level))
        # Where none does damage, as under an endurance limit, a plane that counts in full is the one to show.
        order = np.argsort(-shares, kind="stable")
        best = order[planes.best_of_each(owners[order], rates[order])]
        return rates[best] ** (1 / rater.strength.slope), frames[best], shares[best]

    def _scores(self, places: IntArray, frames: FloatArray) -> FloatArray:
        """The method's damage to the power 1 / slope, which is near a parabola about a summit."""
        response, count = self.rater.response, frames.shape[1]
        each = np.broadcast_to(frames, (len(places), count, 3, 3)).reshape(-1, 3, 3)
        owners = np.repeat(places, count)

        def parts() -> Iterator[Resolved]:
            for rows in response.chunks(len(owners)):
                yield response.resolved(self.source(owners[rows]), each[rows])

        return self.rater.rates(parts(), self.level).reshape(-1, count) ** (1 / self.rater.strength.slope)

    def _proposals(self, places: IntArray) -> tuple[IntArray, FloatArray]:
        """Frames, and the index in `places` of each."""
        _ = self.rater.emphases  # simulates, which is not for the threads to do

        def of_some(rows: slice) -> tuple[IntArray, FloatArray]:
            owners, frames = _proposals(self._likenesses(places[rows]), self._criterion)
            return rows.start + owners, frames

        owners, frames = zip(*map_threads(of_some, chunks(len(places), _PLACES_AT_ONCE)), strict=True)
        return np.concatenate(owners), np.concatenate(frames)

    def _likenesses(self, places: IntArray) -> list["_Likeness"]:
        found = self.source(places)
        tensors = self.level * self.rater.response.coordinates.to_channels.T @ found.stresses
        rule = self.rater.strength.mean_stress
        return [
            _Likeness(tensors, found, emphasis, rule if found.static.any() or emphasis.means.any() else None)
            for emphasis in self.rater.emphases
        ]


@dataclass(frozen=True, eq=False)
class _Likeness:
    """Scores planes by an `Emphasis`. `tensors` are per unit of each coordinate, (places, coordinates, 6)."""

    tensors: FloatArray
    places: Places
    emphasis: Emphasis
    rule: MeanStressRule | None
    rounded: bool = False

    @cached_property
    def covariance(self) -> FloatArray:
        return _gram(self.tensors * self.emphasis.sizes[:, None])

    @property
    def turns(self) -> np.ndarray:
        """Whether each place's stress has more than one direction."""
        variances = np.linalg.eigvalsh(self.covariance)
        return variances[:, -2] > _PROPORTIONAL**2 * variances[:, -1]

    def scores(self, criterion: Criterion, rows: IntArray, frames: FloatArray) -> FloatArray:
        resolvers = criterion.resolvers(frames)
        if self.emphasis.power == 2 or criterion.turn is not None:
            sizes = _deviations(self.covariance[rows], resolvers)
        else:
            strongest, scales = self._strongest
            shares = np.abs(strongest[rows] @ resolvers[..., 0].transpose(0, 2, 1))
            sizes = scales[rows] * (shares**self.emphasis.power).sum(axis=1) ** (1 / self.emphasis.power)
        if self.rule is None:
            return sizes
        amplitudes = _deviations(self._amplitude_covariance[rows], resolvers) + 1e-30
        means = criterion.plane_means(frames, self.places.static[rows], self.places.highest_static[rows])
        if self.emphasis.means.any() and criterion.turn is None:
            means = means + self._own_means(criterion, rows, resolvers[..., 0])
        if self.rounded and isinstance(self.rule, StrengthRule):
            width = np.linalg.norm(as_matrix(self.places.static[rows]), axis=(1, 2))[:, None] / 2
            means = (means + np.hypot(means, width)) / 2
        means = np.minimum(means, 0.999 * self.rule.breaking_mean)
        factors = self.rule.equivalent_amplitudes(amplitudes, means) / amplitudes
        # Where usual cycles stay in compression, the rare ones that do not still choose the plane.
        return sizes * np.maximum(factors, 1e-3 * amplitudes / (amplitudes + np.abs(means)))

    def summit(self, criterion: Criterion) -> FloatArray:
        """The best frame of each place, for the normal or the shear stress."""
        score, shear = self._score(criterion), criterion is SHEAR
        starts = planes.summits(score, np.arange(len(self.tensors)), shear)
        frames, scores = planes.climb(
            score, *starts, planes.TILT_AND_SPIN if shear else planes.TILT, (8, 0.1)
        )
        return frames[planes.best_of_each(starts[0], scores)]

    def turned(self, criterion: Criterion) -> TurnedPlanes:
        assert criterion.turn is not None
        # The rule's corner at a mean of zero would split a summit in two, and the life would step.
        normal = replace(self, rounded=True)._score(NORMAL)
        return TurnedPlanes(
            normal, self._score(SHEAR), self._score(criterion), self.covariance, criterion.turn
        )

    def _own_means(self, criterion: Criterion, rows: IntArray, resolvers: FloatArray) -> FloatArray:
        """A load that pushes one way puts some planes in tension, and others in compression."""
        means = (resolvers @ (self.emphasis.means @ self.tensors[rows])[..., None])[..., 0]
        if criterion is NORMAL:
            return means
        covariance = _gram(self.tensors[rows])
        tension = (resolvers @ covariance[..., :3].sum(axis=2, keepdims=True))[..., 0]
        signless = np.abs(tension) < PURE_SHEAR * _deviations(covariance, resolvers[..., None]) ** 2
        return np.where(signless, np.abs(means), np.sign(tension) * means)

    def _score(self, criterion: Criterion) -> planes.Score:
        return lambda rows, frames: self.scores(criterion, rows, frames)

    @cached_property
    def _amplitude_covariance(self) -> FloatArray:
        return _gram(self.tensors * self.emphasis.amplitudes[:, None])

    @cached_property
    def _strongest(self) -> tuple[FloatArray, FloatArray]:
        """The tensors that count most, over the size of the first, and that size."""
        sized = self.tensors * self.emphasis.sizes[:, None]
        lengths = np.linalg.norm(sized, axis=2)
        order, scales = np.argsort(-lengths)[:, :_STRONGEST], lengths.max(axis=1, initial=_TINY)[:, None]
        return np.take_along_axis(sized, order[..., None], axis=1) / scales[..., None], scales


def _proposals(likenesses: list[_Likeness], criterion: Criterion) -> tuple[IntArray, FloatArray]:
    rows = np.arange(len(likenesses[0].tensors))
    if criterion.turn is not None:
        owners, found = zip(*(each.turned(criterion).likeliest() for each in likenesses), strict=True)
        return np.concatenate(owners), np.concatenate(found)
    criterion = SHEAR if criterion.name == SHEAR.name else NORMAL
    frames = np.stack([each.summit(criterion) for each in likenesses], axis=1)
    kept = np.ones(frames.shape[:2], dtype=bool)
    for index, likeness in enumerate(likenesses[1:], start=1):
        scores = likeness.scores(criterion, rows, frames[:, : index + 1])
        kept[:, index] = scores[:, index] > _BETTER * (scores[:, :index] * kept[:, :index]).max(axis=1)
    return np.nonzero(kept)[0], frames[kept]


def _gram(tensors: FloatArray) -> FloatArray:
    return tensors.transpose(0, 2, 1) @ tensors


def _deviations(covariance: FloatArray, resolvers: FloatArray) -> FloatArray:
    """(places, planes), from resolvers (places or 1, planes, 6, parts)."""
    if len(resolvers) == 1:
        variances = (
            covariance.reshape(-1, 36) @ (resolvers[0] @ resolvers[0].swapaxes(1, 2)).reshape(-1, 36).T
        )
    else:
        parts = np.moveaxis(resolvers, 3, 0)
        variances = np.einsum("cnpi,cnpi->np", parts @ covariance, parts)
    return np.sqrt(np.maximum(variances, 0))
