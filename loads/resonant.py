"""What the resonances of a part ask of a recording's PSD: how fine its lines are, and how far they reach."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from modalife.core.arrays import BoolArray, FloatArray
from modalife.loads.resampling import PASSBAND
from modalife.loads.signal import Signal
from modalife.loads.spectra import PSD
from modalife.loads.statistics import RunningStatistics, is_gaussian

# A Hann window takes (spacing / half-width)² / 3 off the variance that a tone gives a resonance: 2 % here.
LINES_IN_HALF_WIDTH = 4
# Of a response's variance. At slope 6, the life is off by three times as much.
NOTABLE = 0.04
# Modes with less than this share of the largest variance of stress decide no life.
_MATTERS = 0.01
# With this share, a mode's bursts show in the life.
_FELT = 0.1


@dataclass(frozen=True, eq=False)
class Resonances:
    """Frequencies in Hz and damping ratios, with the peak stress of each under a steady unit load."""

    frequencies: FloatArray
    damping: FloatArray
    stresses: FloatArray

    @property
    def half_widths(self) -> FloatArray:
        return self.frequencies * self.damping

    def variances(self, psd: PSD) -> FloatArray:
        """Of the stress of each."""
        natural, damping = self.frequencies[:, None], self.damping[:, None]
        # Bands that widen with their distance from the resonance, and reach past both ends of the PSD.
        reach = np.arcsinh(np.maximum(psd.frequencies[-1] / natural, 1) / damping)
        edges = np.maximum(1 + damping * np.sinh(reach * np.linspace(-1, 1, 2001)), 0)
        gains = amplification((edges[:, 1:] + edges[:, :-1]) / 2, damping)
        return self.stresses**2 * (gains * np.diff(psd.power_below(natural * edges))).sum(axis=1)

    def thinned(self, psd: PSD, spacing: float) -> PSD:
        """Even lines, merged to a wider `spacing` but for those that a resonance needs. The area stays."""
        lines = psd.frequencies
        kept = np.arange(len(lines)) % max(int(spacing / lines[1]), 1) == 0
        narrow = self.half_widths < LINES_IN_HALF_WIDTH * spacing
        for natural, half_width in zip(self.frequencies[narrow], self.half_widths[narrow], strict=True):
            kept |= np.abs(lines - natural) < 10 * half_width + 3 * spacing
        kept[-1] = True
        knots = lines[kept]
        below, share = np.divmod(np.interp(lines, knots, np.arange(len(knots))), 1)
        widths = np.gradient(lines) * np.where((lines == lines[0]) | (lines == lines[-1]), 0.5, 1)

        def gathered(values: FloatArray) -> FloatArray:
            places = np.append(below, below + 1).astype(int)
            sums = np.bincount(places, np.append(values * (1 - share), values * share))
            return np.asarray(sums[: len(knots)], dtype=float)

        return PSD(knots, gathered(widths * psd.densities) / gathered(widths), "linear")

    def describe(self, mode: int) -> str:
        width = 2 * self.half_widths[mode]
        return f"the resonance at {self.frequencies[mode]:.4g} Hz, which is {width:.2g} Hz wide"

    def matter(self, psd: PSD) -> BoolArray:
        variances = self.variances(psd)
        return np.asarray(variances > _MATTERS * variances.max())

    def burstiest(self, signal: Signal, psd: PSD) -> tuple[int, float] | None:
        """The resonance that a signal drives least like Gaussian noise, and its kurtosis; None if all do."""
        from scipy.signal import iirpeak, lfilter

        variances = self.variances(psd) * (self.frequencies < PASSBAND * signal.rate)
        found = []
        for mode in np.flatnonzero(variances > _FELT * variances.max()):
            band = iirpeak(self.frequencies[mode], max(0.5 / self.damping[mode], 2), signal.rate)
            statistics, state = RunningStatistics(), np.zeros(2)
            for (block,) in signal.blocks():
                felt, state = lfilter(*band, block, zi=state)
                statistics.feed(felt)
            samples = 4 * np.pi * self.half_widths[mode] * signal.duration
            if statistics.kurtosis > 3 and not is_gaussian(statistics.kurtosis, 0, samples):
                found.append((int(mode), statistics.kurtosis))
        return max(found, key=lambda pair: pair[1], default=None)

    def misjudged(self, rough: PSD, true: PSD) -> FloatArray:
        """For each, its variance under `rough` over that under `true`; 1 unless that is notable."""
        seen, real = self.variances(rough), self.variances(true)
        larger = np.maximum(seen, real)
        notable = (np.abs(seen - real) > NOTABLE * larger) & (larger > _MATTERS * larger.max())
        return np.divide(seen, real, out=np.ones_like(seen), where=notable & (real > 0))

    def need(self, rough: PSD, true: PSD) -> float:
        """How far `true` is to replace `rough`: 1 if a mode is `misjudged`, and 0 if none nearly is."""
        seen, real = self.variances(rough), self.variances(true)
        larger = np.maximum(np.maximum(seen, real), np.finfo(float).tiny)
        errors = np.interp(np.abs(seen - real) / larger, [NOTABLE / 2, NOTABLE], [0, 1])
        return float((errors * np.interp(larger / larger.max(), [_MATTERS / 2, _MATTERS], [0, 1])).max())


def amplification(ratios: FloatArray, damping: float | FloatArray) -> FloatArray:
    """An oscillator's squared response over its static one, at ratios of frequency to its own."""
    return 1 / ((1 - ratios**2) ** 2 + (2 * damping * ratios) ** 2)


def has_tone_at(psd: PSD, frequency: float) -> bool:
    """Whether a line there stands far above those around it."""
    distances = np.abs(psd.frequencies - frequency) / psd.frequencies[1]
    near, around = psd.densities[distances <= 1], psd.densities[distances <= 30]
    return bool(len(near) and near.max() > 20 * np.median(around))


def resonant_top(psd: PSD, above: float, damping: Callable[[FloatArray], FloatArray]) -> float:
    """The highest frequency at which a mode would make something notable of what lies `above` another.

    There its resonance adds a notable share to the static response to the whole load. 0 if there is none.
    """
    lines, spacing = psd.frequencies[psd.frequencies > above], psd.frequencies[1]
    if not len(lines):
        return 0.0
    ratios = damping(lines)
    # A resonance passes the power of a band π ξ f wide; a window spreads a tone over four lines.
    half = np.maximum(np.pi / 2 * ratios * lines, 2 * spacing)
    power = psd.power_below(lines + half) - psd.power_below(np.maximum(lines - half, above))
    return float(lines[power / (2 * ratios) ** 2 > NOTABLE * psd.rms**2].max(initial=0))
