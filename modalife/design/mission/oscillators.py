"""Fatigue damage, extreme response and shock response spectra of a base acceleration (Lalanne 2014, vol. 5).

Each point is the answer of one oscillator on that base. Its "stress" is its relative displacement z in
metres, on the curve N · z^slope = 1.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, tee, zip_longest

import numpy as np
from numpy.typing import ArrayLike

from modalife.core import progress
from modalife.core.arrays import FloatArray
from modalife.core.display import brief
from modalife.core.errors import InputError, collect_warnings
from modalife.core.threads import chunks, map_threads
from modalife.fatigue import Basquin, PeakFinder, StressSpectra, spectral_damage_rate
from modalife.fatigue.methods import NARROWBAND
from modalife.fatigue.streaming import HistoryCounter, MinerSum
from modalife.fatigue.strength import Strength
from modalife.loads import PSD, Signal, Sweep, resampled
from modalife.loads.signal import BLOCK, SAMPLES_PER_CYCLE
from modalife.statespace import Input, ModalModel, System, integrate
from modalife.statespace.spectra import frequency_grid
from modalife.statespace.system import receptance

# A sweep is slow for an oscillator while Q² · (df/dt) / f² stays under this: its peak is then within 1 %.
_SLOW_SWEEP = 0.1
_OSCILLATORS_TOGETHER = 8


@brief("fds")
@dataclass(frozen=True, eq=False)
class DamageSpectra:
    """What a base acceleration does to `Oscillators`, by their frequency (Lalanne 2014, vol. 5).

    Parameters
    ----------
    frequencies
        In Hz.
    fds
        The fatigue damage spectrum: the damage on the curve N · z^slope = 1, with the relative displacement z
        in metres.
    ers
        The extreme response spectrum: the largest ω² |z|, in m/s².
    srs
        The shock response spectrum: the largest absolute acceleration, in m/s².

    Examples
    --------
    >>> spectra = Oscillators([100], q=10, slope=6).under_sine(amplitude=1, frequency=100, duration=60)
    >>> spectra.ers.round(2).tolist(), spectra.srs.round(2).tolist()  # Q and √(1 + Q²)
    ([10.0], [10.05])
    """

    frequencies: FloatArray
    fds: FloatArray
    ers: FloatArray
    srs: FloatArray


@brief("q", "slope", "frequencies")
@dataclass(frozen=True, eq=False)
class Oscillators:
    """Oscillators on one base, whose answers to a load are its `DamageSpectra` (Lalanne 2014, vol. 5).

    Their methods take loads in m/s² and times in seconds.

    Parameters
    ----------
    frequencies
        Their natural frequencies, in Hz.
    q
        Their common quality factor, 1 / (2 × damping ratio).
    slope
        k of N × S^k = C, from 1 to 25.

    Examples
    --------
    >>> (damage,) = Oscillators([100], q=10, slope=6).under_sine(1, frequency=100, duration=60).fds
    >>> round(damage / (10 / (2 * np.pi * 100) ** 2) ** 6)  # so many cycles of z = Q / ω²
    6000
    """

    frequencies: FloatArray
    q: float
    slope: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequencies", np.atleast_1d(np.asarray(self.frequencies, dtype=float)))
        if not 0.5 < self.q <= 10_000:
            raise InputError(f"q is {self.q:g}. Give the quality factor 1 / (2 × damping ratio), such as 10.")
        if not 1 <= self.slope <= 25:
            raise InputError(f"slope is {self.slope:g}. Give k of N · S^k = C, from 1 to 25, such as 6.")
        if not (len(self.frequencies) and np.all(np.isfinite(self.frequencies) & (self.frequencies > 0))):
            raise InputError("The oscillators need frequencies above 0 Hz.")

    @property
    def model(self) -> ModalModel:
        """The oscillators as the modes of one model."""
        return self._system(slice(None)).model

    def under_psd(self, psd: PSD, duration: float) -> DamageSpectra:
        """A stationary Gaussian load: Rayleigh amplitudes, and the peak that is passed once on average."""
        spectra = np.empty((3, len(self.frequencies)))
        for part in chunks(len(self.frequencies), 4 * _OSCILLATORS_TOGETHER):
            lines = frequency_grid(self._system(part).model, psd.frequencies)
            relative, absolute = (
                StressSpectra(lines, gain**2 * psd(lines), np.eye(len(gain)))
                for gain in self._gains(lines, part)
            )
            # The spectrum is defined by Rayleigh amplitudes, also where the response is not narrow.
            with collect_warnings():
                spectra[0, part] = duration * spectral_damage_rate(
                    NARROWBAND.name, relative, Basquin(self.slope, 1.0)
                )
            for row, response in enumerate((relative, absolute), start=1):
                crossings = np.maximum(response.upcrossing_rate * duration, math.e)
                spectra[row, part] = response.rms * np.sqrt(2 * np.log(crossings))
        return self._spectra(*spectra)

    def under_sine(self, amplitude: float, frequency: float, duration: float) -> DamageSpectra:
        """A steady sine."""
        return self._steady(np.array([frequency]), np.array([amplitude]), np.array([duration]))

    def under_sweep(self, sweep: Sweep, duration: float | None = None) -> DamageSpectra:
        """Steady at each frequency where the sweep is slow enough for that, and simulated where it is not."""
        duration = duration or sweep.sweep_time
        start, stop = sweep.frequencies[0], sweep.frequencies[-1]
        edges = np.geomspace(start, stop, 2 + int(max(200, 30 * self.q) * abs(math.log(stop / start))))
        # How far through the first sweep each edge lies; later sweeps go back and forth over the same ones.
        shares = (
            np.log(edges / start) / math.log(stop / start)
            if sweep.law == "log"
            else (edges - start) / (stop - start)
        )
        whole, rest = divmod(duration / sweep.sweep_time, 1)
        last = np.maximum(shares, 1 - rest) if whole % 2 else np.minimum(shares, rest)
        times = sweep.sweep_time * (whole * np.diff(shares) + np.diff(last))
        lines = np.sqrt(edges[1:] * edges[:-1])
        steady = self._steady(lines[times > 0], sweep.amplitude(lines)[times > 0], times[times > 0])

        low, high = sorted((start, stop))
        met = np.clip(self.frequencies, low, high)
        speed = (met * math.log(high / low) if sweep.law == "log" else high - low) / sweep.sweep_time
        fast = (self.q**2 * speed > _SLOW_SWEEP * met**2) & (np.abs(np.log(met / self.frequencies)) < 0.5)
        if fast.any():
            simulated = Oscillators(self.frequencies[fast], self.q, self.slope).under_signal(
                sweep.signal(duration)
            )
            steady.fds[fast], steady.ers[fast], steady.srs[fast] = simulated.fds, simulated.ers, simulated.srs
        return steady

    def under_signal(self, signal: Signal) -> DamageSpectra:
        """Any signal, from rest to the end of the ringing after it, by rainflow."""
        if signal.channels != 1:
            raise InputError("These spectra are of one base acceleration. Give each axis a load of its own.")
        signal = resampled(
            signal, signal.rate * math.ceil(SAMPLES_PER_CYCLE * signal.top_frequency / signal.rate - 1e-9)
        )
        # By then, the slowest ringing has done all but a thousandth of its damage.
        silence = math.ceil(signal.rate / self.frequencies.min() * (1 + 7 * self.q / (math.pi * self.slope)))
        quiet = (np.zeros((1, part.stop - part.start)) for part in chunks(silence, BLOCK))
        parts = chunks(len(self.frequencies), _OSCILLATORS_TOGETHER)
        counters = [HistoryCounter() for _ in self.frequencies]
        sums = [MinerSum(Strength(Basquin(self.slope, 1.0))) for _ in self.frequencies]
        peaks = np.zeros(len(self.frequencies))
        finders = [PeakFinder() for _ in self.frequencies]

        def take(work: tuple[slice, tuple[FloatArray | None, FloatArray | None]]) -> None:
            part, (relative, absolute) = work
            for row, index in enumerate(range(part.start, part.stop)):
                if relative is not None:
                    sums[index].feed(counters[index].feed(relative[row]))
                if absolute is not None:
                    peaks[index] = np.abs(finders[index].feed(absolute[row])).max(initial=peaks[index])

        copies = iter(tee(chain(signal.blocks(), quiet), 2 * len(parts)))
        streams = [self._histories(part, signal, next(copies), next(copies)) for part in parts]
        with progress.step("Simulating the oscillators", (signal.samples + silence) / BLOCK) as advance:
            for blocks in zip_longest(*streams, fillvalue=(None, None)):
                map_threads(take, zip(parts, blocks, strict=True))
                advance(1)
        for counter, total in zip(counters, sums, strict=True):
            total.feed(counter.finish())
        displacement = np.array([counter.largest_peak for counter in counters])
        return self._spectra([total.damage for total in sums], displacement, peaks)

    def _histories(
        self, part: slice, signal: Signal, first: Iterator[FloatArray], second: Iterator[FloatArray]
    ) -> Iterator[tuple[FloatArray | None, FloatArray | None]]:
        system, count, top = self._system(part), part.stop - part.start, signal.top_frequency
        relative = np.eye(count, count + 1)
        absolute = relative + np.eye(count + 1)[-1]
        return zip_longest(
            integrate(system, first, signal.rate, relative, top_frequency=top),
            integrate(system, second, signal.rate, absolute, top_frequency=top, acceleration=True),
        )

    def _steady(self, lines: FloatArray, amplitudes: FloatArray, times: FloatArray) -> DamageSpectra:
        spectra = np.empty((3, len(self.frequencies)))
        for part in chunks(len(self.frequencies), _OSCILLATORS_TOGETHER):
            relative, absolute = (gain * amplitudes for gain in self._gains(lines, part))
            spectra[:, part] = (
                relative**self.slope @ (lines * times),
                relative.max(axis=1),
                absolute.max(axis=1),
            )
        return self._spectra(*spectra)

    def _gains(self, lines: FloatArray, part: slice) -> tuple[FloatArray, FloatArray]:
        """Relative displacement and absolute acceleration per unit base acceleration."""
        natural = self.frequencies[part]
        relative = receptance(natural, np.full(len(natural), 0.5 / self.q), lines)
        return np.abs(relative), np.abs(1 + (2 * np.pi * lines) ** 2 * relative)

    def _system(self, part: slice) -> System:
        natural = self.frequencies[part]
        base = Input("base", np.full(len(natural), -1.0))
        return System(
            ModalModel(natural, np.array(0.5 / self.q), np.zeros((len(natural), 6)), {"base": base}),
            ("base",),
        )

    def _spectra(
        self, damage: ArrayLike, displacement: FloatArray, acceleration: FloatArray
    ) -> DamageSpectra:
        extreme = (2 * np.pi * self.frequencies) ** 2 * displacement
        return DamageSpectra(self.frequencies, np.array(damage), extreme, acceleration)
