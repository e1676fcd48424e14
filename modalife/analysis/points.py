"""The full answer at a hot spot or probe."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from modalife.analysis.histories import Follower, follow, short_statistics
from modalife.analysis.inputs import Analysis
from modalife.analysis.plane_search import PlaneSearch
from modalife.analysis.raters import Counting, Estimating, Rater
from modalife.analysis.response import Places, Resolved, Response
from modalife.core.arrays import FloatArray
from modalife.fatigue.confidence import life_confidence
from modalife.fatigue.methods import METHODS, RAINFLOW, Method, leading_method
from modalife.fatigue.strength import life
from modalife.loads import RunningStatistics
from modalife.results.result import PointResult
from modalife.results.settling import place_fields
from modalife.statespace.equivalent import nonproportionality
from modalife.statespace.system import Place

# A probe that takes this share of its stress from a doubted node has that doubt.
_NOTABLE_SHARE = 0.05

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class Points:
    """Some places under one load at several levels. They share the simulation and the spectra."""

    counting: Counting
    analysis: Analysis
    methods: Sequence[str]
    levels: Sequence[float]
    at: list[Place]

    @property
    def response(self) -> Response:
        return self.counting.response

    def result(self, index: int, level: float, name: str) -> PointResult:
        """The answer at place `at[index]`. Its stress is that on the leading method's plane."""
        resolved = self._resolved[METHODS[leading_method(self.methods)].base.name][level]
        response, components = self.response, resolved.components[index : index + 1]
        nodes, shares = response.system.locate(self.at[index])
        surface, spectrum = response.system.model.surface, response.spectrum
        node = int(nodes[shares.argmax()])
        point = PointResult(
            name=name,
            node=node,
            position=None if surface is None else shares @ surface.points[nodes],
            rms=level * float(response.rms(components)[0]),
            lives={method: self.life(METHODS[method], index, level) for method in self.methods},
            mode_shares=self._mode_shares(components[0]),
            nonproportionality=float(nonproportionality(self._places.stresses, response.covariance)[index]),
            psd=None if spectrum is None else level**2 * spectrum.psd(components[0]),
            plane_normal=None if resolved.frames is None else resolved.frames[index, 0],
            static_mean=None if response.system.model.static_stress is None else float(resolved.means[index]),
            **self._motion(self.at[index], level),
            **place_fields(response.system.model, node, nodes[shares >= _NOTABLE_SHARE].tolist()),
        )
        return self._with_history(point, index, level)

    @cached_property
    def _places(self) -> Places:
        return self.response.places(self.at)

    @cached_property
    def _raters(self) -> dict[str, Rater]:
        bases = dict.fromkeys(METHODS[name].base for name in self.methods)
        return {
            base.name: self.counting
            if base.counts
            else Estimating(self.response, self.analysis.strength, base.name)
            for base in bases
        }

    @cached_property
    def _resolved(self) -> dict[str, dict[float, Resolved]]:
        """By method and level. Levels that have the same planes share one object."""

        def worst(rater: Rater, level: float) -> Resolved:
            frames = shares = None
            if self.response.criterion.on_planes:
                search = PlaneSearch(rater, self._places.select, level)
                _, frames, shares = search.worst(np.arange(len(self.at)), everywhere=True)
            resolved = self.response.resolved(self._places, frames, shares)
            return self.counting.worse_way(resolved, level) if rater is self.counting else resolved

        moves = self.response.criterion.on_planes and not self.analysis.strength.power_law
        return {
            name: {level: worst(rater, level) for level in self.levels}
            if moves
            else dict.fromkeys(self.levels, worst(rater, max(self.levels)))
            for name, rater in self._raters.items()
        }

    def _shared(self, method: str, work: Callable[[list[float], Resolved], Found]) -> dict[float, Found]:
        """By level, what `work` gives for the levels that share their planes."""
        groups: dict[Resolved, list[float]] = defaultdict(list)
        for level, resolved in self._resolved[method].items():
            groups[resolved].append(level)
        found = {resolved: work(levels, resolved) for resolved, levels in groups.items()}
        return {level: found[resolved] for level, resolved in self._resolved[method].items()}

    @cached_property
    def _spectral_rates(self) -> dict[str, dict[float, FloatArray]]:
        return {
            name: {level: rater.rates([resolved], level) for level, resolved in self._resolved[name].items()}
            for name, rater in self._raters.items()
            if rater is not self.counting
        }

    @cached_property
    def _followers(self) -> dict[float, list[Follower]]:
        if RAINFLOW.name not in self._raters:
            return {}
        return self._shared(RAINFLOW.name, partial(follow, self.response, self.analysis))

    @cached_property
    def _braccesi_statistics(self) -> dict[float, list[RunningStatistics]]:
        response, seconds = self.response, self.analysis.braccesi_duration
        if self.analysis.braccesi_kurtosis == "input":
            sharpest = max(
                (tally.statistics for tally in response.input_tallies), key=lambda item: item.kurtosis
            )
            return {level: [sharpest] * len(self.at) for level in self.levels}
        if self._followers and seconds is None and not response.criterion.on_planes:
            return {
                level: [each.history.statistics for each in found] for level, found in self._followers.items()
            }
        corrected = next(METHODS[name].base.name for name in self.methods if METHODS[name].correction)
        return self._shared(corrected, lambda _, resolved: short_statistics(response, resolved, seconds))

    def life(self, method: Method, index: int, level: float) -> float:
        if method.counts:
            follower = self._followers[level][index]
            if method.ordered:
                return follower.damage_curves[level].repeats_to_failure() * self.response.duration
            return float(life(follower.cycles[level].damage / self.response.duration))
        rate = self._spectral_rates[method.base.name][level][index]
        if method.correction and rate:
            statistics = self._braccesi_statistics[level][index]
            rate = method.corrected(
                rate, statistics.kurtosis, statistics.skewness, self.analysis.strength.curve.slope
            )
        return float(life(rate))

    def _with_history(self, point: PointResult, index: int, level: float) -> PointResult:
        if not self._followers:
            corrected = any(METHODS[method].correction for method in self.methods)
            if corrected and self.analysis.braccesi_kurtosis == "stress":
                statistics = self._braccesi_statistics[level][index]
                return replace(point, kurtosis=statistics.kurtosis, skewness=statistics.skewness)
            gaussian = self.response.load.kind.gaussian and self.response.load.stationary
            return replace(point, kurtosis=3.0, skewness=0.0) if gaussian else point
        follower, response = self._followers[level][index], self.response
        statistics, excerpt, tally = (
            follower.history.statistics,
            follower.history.excerpt,
            follower.cycles[level],
        )
        counted_life = self.life(RAINFLOW, index, level)
        return replace(
            point,
            kurtosis=statistics.kurtosis,
            skewness=statistics.skewness,
            peak=level * (statistics.peak if response.signed else follower.history.restored_peak),
            history=replace(excerpt, samples=level * excerpt.samples, start=excerpt.start + response.lead_in),
            cycles=tally.matrix(response.duration),
            confidence=life_confidence(counted_life, tally.damages, response.signal.duration)
            if response.random
            else None,
        )

    def _mode_shares(self, components: FloatArray) -> FloatArray:
        """Shares of the moment of order 2 / slope, a power of which is close to the damage."""
        spectrum = self.response.spectrum
        moment = (
            self.response.covariance
            if spectrum is None
            else spectrum.moment(2 / self.analysis.strength.slope)
        )
        shares = (components * (moment @ components)).sum(axis=1)
        return shares[: len(self.response.system.gains)] / (shares.sum() or 1)

    def _motion(self, at: Place, level: float) -> dict[str, Any]:
        response = self.response
        if response.system.model.displacements is None:
            return {}
        motion = {"displacement": response.covariance, "acceleration": response.acceleration_covariance}
        return {
            f"{output}_rms": level * np.sqrt(np.abs(np.diag(weights.T @ covariance @ weights)))
            for output, covariance in motion.items()
            for weights in [response.system.weights(output, at)]  # type: ignore[arg-type]
        }
