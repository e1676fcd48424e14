"""A system under one load: its spectrum, its simulation, and the equivalent stress at any place."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from modalife.analysis.tallies import HistoryTally
from modalife.core import progress
from modalife.core.arrays import BoolArray, FloatArray, IntArray
from modalife.core.errors import warn
from modalife.core.threads import chunks, read_ahead
from modalife.fatigue import StressSpectra
from modalife.loads import Signal, resampled
from modalife.loads.load import Load
from modalife.loads.signal import SAMPLES_PER_CYCLE
from modalife.statespace import Coordinates, Criterion, ResponseSpectrum, System, integrate, response_spectrum
from modalife.statespace.spectra import pair_weights
from modalife.statespace.static_means import largest_principal, planeless_means
from modalife.statespace.system import Place
from modalife.statespace.ties import rival_signs

# A trace under this share of the equivalent stress tells nothing of which way is tension.
PURE_SHEAR = 0.1

_SETTLING_TIME_CONSTANTS = 4
# A mode with less than this share of the largest gain is not excited.
_ROUND_OFF = 1e-6
# Signed von Mises stress jumps, so its peaks cannot be restored and must be sampled.
_SIGNED_SAMPLES_PER_CYCLE = 36
_KEPT_SAMPLES = 20_000_000
_CHUNK_VALUES = 4_000_000


@dataclass(frozen=True, eq=False)
class Places:
    """Stress per unit of each channel (places, channels, 6), and static stress (places, 6)."""

    stresses: FloatArray
    static: FloatArray

    @cached_property
    def highest_static(self) -> FloatArray:
        """The largest static normal stress on any plane."""
        return largest_principal(self.static) if self.static.any() else np.zeros(len(self.static))

    def select(self, rows: IntArray) -> "Places":
        return Places(self.stresses[rows], self.static[rows])


@dataclass(frozen=True, eq=False)
class Resolved:
    """The equivalent stress at some places: its linear parts (places, channels, parts) and its static mean.

    `frames` are its planes, if it has any. `signs` (places, coordinates) are factors on its history.
    """

    response: "Response"
    stresses: FloatArray
    components: FloatArray
    means: FloatArray
    frames: FloatArray | None = None
    signs: FloatArray | None = None

    @cached_property
    def spectra(self) -> StressSpectra:
        return self.response.spectra(self.components)

    def with_signs(self, rows: IntArray, signs: FloatArray) -> "Resolved":
        frames = None if self.frames is None else self.frames[rows]
        return Resolved(
            self.response, self.stresses[rows], self.components[rows], self.means[rows], frames, signs
        )


@dataclass(frozen=True, eq=False)
class Response:
    """With `simulated`, a recorded load is followed through its samples rather than through its PSD."""

    system: System
    load: Load
    criterion: Criterion
    simulated: bool

    @property
    def signed(self) -> bool:
        return self.criterion.name == "signed-von-mises"

    @cached_property
    def spectrum(self) -> ResponseSpectrum | None:
        return None if self.load.spectrum is None else response_spectrum(self.system, self.load.spectrum)

    @cached_property
    def signal(self) -> Signal:
        """The load's samples, kept in memory for the next pass if they are few."""
        signal = self.load.signal()
        if signal.samples * signal.channels > _KEPT_SAMPLES:
            return signal
        with progress.step("Making the signal"):
            blocks = list(signal.blocks())
        return replace(signal, source=lambda: blocks)

    @property
    def random(self) -> bool:
        return self.load.kind.random

    @cached_property
    def input_tallies(self) -> list[HistoryTally]:
        tallies = [HistoryTally(self.signal.rate) for _ in self.system.inputs]
        for block in self.signal.blocks():
            for tally, samples in zip(tallies, block, strict=True):
                tally.feed(samples)
        return tallies

    @cached_property
    def rate(self) -> float:
        """Of the simulation: the load's, times or over a whole number, fine enough to find each peak."""
        needed = (_SIGNED_SAMPLES_PER_CYCLE if self.signed else SAMPLES_PER_CYCLE) * self.signal.top_frequency
        spare = self.signal.rate / needed * (1 + 1e-9)
        return self.signal.rate / math.floor(spare) if spare >= 1 else self.signal.rate * math.ceil(1 / spare)

    @cached_property
    def lead_in(self) -> float:
        """Seconds at the start that are left out while the modes in the band settle."""
        model = self.system.model
        gains = np.abs(self.system.gains)
        excited = (gains > _ROUND_OFF * gains.max(axis=0)).any(axis=1)
        driven = excited & (model.frequencies <= 1.5 * self.signal.top_frequency)
        rhythm = self.load.recipe.rhythm if self.load.recipe else None
        if not self.load.kind.steady and not rhythm:
            return 0.0
        # A mode far above the band rings at the start too, but less.
        ringing = driven if driven.any() else excited.argmax()
        decay = (2 * np.pi * model.frequencies * np.minimum(model.damping, 1))[ringing]
        settled = _SETTLING_TIME_CONSTANTS / float(decay.min())
        longest = self.signal.duration / 2
        if rhythm:
            # Only whole periods keep the share of the time that the load is on. It was off before the first.
            period, off = sum(rhythm), rhythm[1]
            settled = period * max(math.ceil((settled - off) / period), 0)
            longest = period * (round(self.signal.duration / period) // 2)
        if settled > longest:
            warn(
                f"The signal of {self.signal.duration:g} s is too short for the modes to settle, so a "
                f"counted life may be far off. Set duration to {4 * settled:.2g} s or more."
            )
        return min(settled, longest)

    @property
    def duration(self) -> float:
        """Seconds of response that `blocks` gives."""
        return self.signal.duration - self.lead_in

    def blocks(self, weights: FloatArray, title: str, acceleration: bool = False) -> Iterator[FloatArray]:
        """The simulation of `weights @ channels` at `rate`, after the lead-in."""
        signal = resampled(self.signal, max(self.rate, self.signal.rate))
        stride, wanted = round(signal.rate / self.rate), round(self.lead_in * signal.rate)
        simulation = integrate(
            self.system,
            signal.blocks(),
            signal.rate,
            weights,
            top_frequency=signal.top_frequency,
            acceleration=acceleration,
        )
        with progress.step(title, signal.samples) as advance:
            for block in read_ahead(simulation):
                kept = block[:, wanted::stride]
                wanted += kept.shape[1] * stride - block.shape[1]
                if kept.shape[1]:
                    yield np.ascontiguousarray(kept)
                advance(block.shape[1])

    @property
    def _expected(self) -> ResponseSpectrum | None:
        return None if self.simulated and self.load.recorded else self.spectrum

    @cached_property
    def _covariances(self) -> tuple[FloatArray, FloatArray]:
        """Of the channels, and of their rates up to a factor."""
        if self._expected:
            return self._expected.moment(0), self._expected.moment(2)
        count = self.system.channel_count
        values, rates = np.zeros((2, count, count))
        for block in self.blocks(np.eye(count), "Simulating the modes"):
            steps = np.diff(block)
            values += block @ block.T
            rates += steps @ steps.T
        return values / (self.duration * self.rate), rates

    @property
    def covariance(self) -> FloatArray:
        return self._covariances[0]

    @cached_property
    def acceleration_covariance(self) -> FloatArray:
        """Of the channels, with the modal ones differentiated twice."""
        count, modes = self.system.channel_count, len(self.system.gains)
        if self._expected:
            factors = self._expected.factors.copy()
            factors[:, :modes] *= -((2 * np.pi * self._expected.frequencies[:, None, None]) ** 2)
            return replace(self._expected, factors=factors).moment(0)
        blocks = self.blocks(np.eye(count), "Simulating accelerations", acceleration=True)
        return sum((block @ block.T for block in blocks), np.zeros((count, count))) / (
            self.duration * self.rate
        )

    @cached_property
    def coordinates(self) -> Coordinates:
        return Coordinates.uncorrelated(*self._covariances)

    def coordinate_blocks(self, title: str) -> Iterator[FloatArray]:
        """The simulation of `coordinates`. A search of planes takes many passes, so it is kept if short."""
        mix, samples = self.coordinates.from_channels, round(self.duration * self.rate)
        if not self.criterion.on_planes or len(mix) * samples > _KEPT_SAMPLES:
            yield from self.blocks(mix, title)
            return
        history = self._coordinate_history
        with progress.step(title, samples) as advance:
            for block in history:
                yield block
                advance(block.shape[1])

    @cached_property
    def _coordinate_history(self) -> list[FloatArray]:
        return list(self.blocks(self.coordinates.from_channels, "Simulating the modes"))

    def chunks(self, places: int) -> list[slice]:
        """Few enough places at a time for their spectra to fit in memory."""
        return chunks(places, max(1, min(8192, _CHUNK_VALUES // self.system.channel_count**2)))

    def nodes(self, nodes: slice | np.ndarray) -> Places:
        stresses, static = self.system.stresses(nodes), self.system.model.static_stress
        return Places(stresses, np.zeros((len(stresses), 6)) if static is None else static[nodes])

    def places(self, places: list[Place]) -> Places:
        """Nodes, or positions between nodes."""
        around = [(shares, self.nodes(nodes)) for nodes, shares in map(self.system.locate, places)]
        return Places(
            np.array([np.tensordot(shares, near.stresses, 1) for shares, near in around]),
            np.array([shares @ near.static for shares, near in around]),
        )

    def components(self, places: Places) -> FloatArray:
        return self.criterion.components(places.stresses, self.covariance)

    def resolved(
        self, places: Places, frames: FloatArray | None = None, shares: FloatArray | None = None
    ) -> Resolved:
        """On a plane for each place if the criterion is `on_planes`, with `shares` of the vibration on it."""
        stresses, static, means = places.stresses, places.static, np.zeros(len(places.static))
        if frames is None:
            assert not self.criterion.on_planes
            if static.any():
                means = planeless_means(static, stresses.transpose(0, 2, 1) @ self.covariance @ stresses)
            return Resolved(self, stresses, self.components(places), means)
        if static.any():
            means = self.criterion.plane_means(frames[:, None], static, places.highest_static)[:, 0]
        if shares is not None:
            stresses = shares[:, None, None] * stresses
        return Resolved(self, stresses, stresses @ self.criterion.resolvers(frames), means, frames)

    def rms(self, components: FloatArray) -> FloatArray:
        """Of the equivalent stress."""
        return np.sqrt(np.maximum(np.einsum("ncp,ncp->n", self.covariance @ components, components), 0))

    def spectra(self, components: FloatArray) -> StressSpectra:
        return self._no_nodes.reweighted(pair_weights(components))

    @cached_property
    def _no_nodes(self) -> StressSpectra:
        assert self.spectrum is not None
        basis = self.spectrum.basis
        return StressSpectra(self.spectrum.frequencies, basis, np.empty((0, len(basis))))

    def weights(self, resolved: Resolved) -> FloatArray:
        """Per unit of each of `coordinates`: the equivalent stress or, if `signed`, the tensor (6, ...)."""
        if self.signed:
            return resolved.stresses.transpose(0, 2, 1) @ self.coordinates.to_channels
        if self.criterion.on_planes and self.criterion.turn is None:
            weights = resolved.components[..., 0] @ self.coordinates.to_channels
            # A normal stress has a sign of its own. A shear stress is to rise with the hydrostatic one.
            if self.criterion.name == "max-shear":
                weights[self._tension(resolved, weights) < 0] *= -1
        else:
            weights = self.coordinates.weights(resolved.components, resolved.stresses)
        return weights if resolved.signs is None else resolved.signs * weights

    def rivals(self, resolved: Resolved) -> tuple[IntArray, FloatArray]:
        """The `signs` of other histories that have nearly as good a claim, and the row of each."""
        mix = self.coordinates.to_channels
        if self.signed or (self.criterion.on_planes and self.criterion.turn is None):
            return np.zeros(0, np.intp), np.zeros((0, mix.shape[1]))
        traces = resolved.stresses[..., :3].sum(axis=2) @ mix
        return rival_signs(mix.T @ resolved.components, traces, self.weights(resolved))

    def signless(self, resolved: Resolved, weights: FloatArray) -> BoolArray:
        """Where the stress is so near pure shear that neither way of the history is that of tension."""
        if self.signed or self.criterion.name == "max-normal":
            return np.zeros(len(weights), dtype=bool)
        return self._tension(resolved, weights) < PURE_SHEAR * (weights**2).sum(axis=1)

    def _tension(self, resolved: Resolved, weights: FloatArray) -> FloatArray:
        """The covariance of a history with the trace of the stress."""
        return (weights * (resolved.stresses[..., :3].sum(axis=2) @ self.coordinates.to_channels)).sum(axis=1)
