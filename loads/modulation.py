"""Non-stationary signals: a Gaussian signal times a slow carrier that is fitted to the kurtosis."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from modalife.core import progress
from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError, require_positive, warn
from modalife.core.kernels import compiled
from modalife.loads.gaussian import gaussian_segments
from modalife.loads.search import crossing
from modalife.loads.segments import Lines, Seed, Segments, random_phasors
from modalife.loads.signal import BLOCK, Signal, Window, sampling
from modalife.loads.spectra import PSD, LoadSpectrum
from modalife.loads.tolerances import KURTOSIS_TOLERANCE, PSD_TOLERANCE_DB, checked, psd_error

MAX_PIECES = 4_000_000
_JUDGED_BLOCKS = 24
_RETRIED_SAMPLES = 2_000_000
_DRAWS = 30
_KNOTS_PER_CYCLE = 8

# A carrier is offsets[j] + heights[j] · shape(s) as s runs from 0 to 1 through piece j. A family gives
# offsets and heights for a strength between 0 (a constant) and 1 (its highest kurtosis).
Family = Callable[[float], tuple[FloatArray, FloatArray]]


@dataclass(frozen=True)
class Modulation:
    """Pieces of `length` seconds, half sines or straight lines, that widen a band by `reach` Hz."""

    length: float
    arched: bool
    reach: float
    family: Callable[[int, np.random.Generator], Family]


def beta_signal(
    spectrum: LoadSpectrum,
    duration: float,
    kurtosis: float,
    burst: float,
    rate: float | None = None,
    seed: Seed = 0,
) -> Signal:
    """Bursts: a Gaussian signal times half sines with β-distributed heights (Cianetti et al. 2017).

    Parameters
    ----------
    spectrum, duration, rate, seed
        As for `gaussian_signal`: the duration in seconds, the rate in Hz.
    kurtosis
        The target, 3 or more.
    burst
        The length of each half sine, in seconds.

    Returns
    -------
    Signal
        In the unit of the spectrum's RMS, with its envelope as `carrier`.

    Examples
    --------
    >>> signal = beta_signal(PSD.flat(50, 300, rms=5), duration=30, kurtosis=7, burst=0.5)
    >>> found = RunningStatistics().feed(signal.to_array())
    >>> round(found.rms, 1), round(found.kurtosis)
    (5.0, 7)
    """
    return modulated_by(beta_modulation(burst), spectrum, duration, kurtosis, rate, seed)


def beta_modulation(burst: float) -> Modulation:
    require_positive(burst=burst)
    return Modulation(burst, True, 4 / burst, _beta_family)


def _beta_family(count: int, rng: np.random.Generator) -> Family:
    from scipy.special import betaincinv

    # One height from each slice of the distribution, so that the seed only orders them.
    ranks = (rng.permutation(count) + 0.5) / count
    knots = np.linspace(0.5 / count, 1 - 0.5 / count, min(count, 2000))

    def family(strength: float) -> tuple[FloatArray, FloatArray]:
        # The arches deepen up to kurtosis 5.1, spread about a mean of 0.5 up to 8.1, and then thin out.
        depth = min(4 * strength, 1.0)
        a = 12.0 ** np.interp(strength, [0.25, 0.5, 1], [1, 0, -2])
        heights = np.interp(ranks, knots, betaincinv(a, max(a, 1.0), knots))
        return np.full(count, (1 - depth) / 2), depth * heights

    return family


def modulated_signal(
    spectrum: LoadSpectrum,
    duration: float,
    kurtosis: float,
    modulation_band: tuple[float, float],
    rate: float | None = None,
    seed: Seed = 0,
) -> Signal:
    """A Gaussian signal times the carrier |m|^p + Δ, with m Gaussian too (Trapp et al. 2019).

    Parameters
    ----------
    spectrum, duration, rate, seed
        As for `gaussian_signal`: the duration in seconds, the rate in Hz.
    kurtosis
        The target, 3 or more.
    modulation_band
        The frequencies in Hz between which m is flat.

    Returns
    -------
    Signal
        In the unit of the spectrum's RMS, with its envelope as `carrier`.

    Examples
    --------
    >>> signal = modulated_signal(PSD.flat(50, 300, rms=5), 30, kurtosis=6, modulation_band=(0.5, 2))
    >>> found = RunningStatistics().feed(signal.to_array())
    >>> round(found.rms, 1), round(found.kurtosis)
    (5.0, 6)
    """
    return modulated_by(random_modulation(*modulation_band), spectrum, duration, kurtosis, rate, seed)


def random_modulation(low: float, high: float) -> Modulation:
    band, length = PSD.flat(low, high, 1.0), 1 / (_KNOTS_PER_CYCLE * high)

    def draw(count: int, rng: np.random.Generator) -> Family:
        lines = Lines.of(band, count * length)
        if lines.span.stop * (1 - low / high) < 3:
            raise InputError(
                "The record is too short for this modulation band. Lengthen it or widen the band."
            )
        slow = np.abs(lines.waveform(lines.amplitudes[0] * random_phasors(lines.count, rng), count))

        def family(strength: float) -> tuple[FloatArray, FloatArray]:
            # Δ falls to a tenth of the carrier's scale at p = 1, near kurtosis 8; then p rises.
            depth = min(1.8 * strength, 0.9)
            knots = 1 - depth + depth * slow ** max(6 * strength - 2, 1)
            return knots, np.roll(knots, -1) - knots

        return family

    return Modulation(length, False, _KNOTS_PER_CYCLE * high, draw)


def modulated_by(
    modulation: Modulation,
    spectrum: LoadSpectrum,
    duration: float,
    kurtosis: float,
    rate: float | None,
    seed: Seed,
) -> Signal:
    top = spectrum.band[1] + modulation.reach
    rate, _ = sampling(top, duration, rate)
    require_modulation(spectrum, duration, kurtosis, modulation)
    rng = np.random.default_rng(seed)
    fits = []
    # Chance bends the PSD of a short record, so that is drawn again until it is within tolerance.
    for _ in range(int(np.clip(_RETRIED_SAMPLES / sampling(top, duration, None)[1], 1, _DRAWS))):
        fits.append(_Fit.of(gaussian_segments(spectrum, duration, rng), kurtosis, modulation, rng))
        if fits[-1].badness <= 1:
            break
    fit = min(fits, key=lambda fit: (fit.kurtosis_miss > KURTOSIS_TOLERANCE, fit.badness))
    if abs(fit.kurtosis / kurtosis - 1) > KURTOSIS_TOLERANCE:
        raise InputError(
            f"Kurtosis {kurtosis:g} cannot be reached with this modulation in {duration:g} s: the nearest is "
            f"{fit.kurtosis:.3g}. Ask for less, lengthen the duration or shorten the bursts."
        )
    if abs(fit.psd_error) > PSD_TOLERANCE_DB:
        warn(
            f"The modulated signal's PSD is {fit.psd_error:+.1f} dB off near {fit.worst_frequency:.0f} Hz. "
            "Short bursts smear a narrow band or a steep slope, and few bursts leave it to chance: "
            "lengthen the bursts and the duration."
        )
    return checked(replace(fit.signal(rate), top_frequency=top), spectrum, kurtosis)


def require_modulation(
    spectrum: LoadSpectrum, duration: float, kurtosis: float, modulation: Modulation
) -> None:
    if not 3 <= kurtosis < math.inf:
        raise InputError(
            f"Kurtosis {kurtosis:g} cannot be reached: modulation only raises it above 3. "
            "Use a Hermite or phase-selected signal for less."
        )
    if modulation.length * spectrum.band[1] < 1:
        raise InputError(
            f"The modulation is too fast for a band that ends at {spectrum.band[1]:g} Hz. "
            "Make each burst last many cycles."
        )
    if duration < 2 * modulation.length:
        raise InputError(f"{duration:g} s holds under two bursts. Lengthen the duration or shorten them.")
    if duration > (longest := MAX_PIECES * modulation.length / len(spectrum.spectra)):
        raise InputError(
            f"{duration:g} s is too long for so fast a modulation; the limit is "
            f"{longest:g} s. Shorten the duration or lengthen the bursts."
        )


@dataclass(frozen=True, eq=False)
class _Fit:
    """A Gaussian realisation, with the carrier and the gain per channel that give it its RMS and kurtosis."""

    segments: Segments
    modulation: Modulation
    offsets: FloatArray
    heights: FloatArray
    gains: FloatArray
    kurtosis: float
    kurtosis_miss: float
    psd_error: float = 0.0
    worst_frequency: float = 0.0

    @classmethod
    def of(
        cls, segments: Segments, kurtosis: float, modulation: Modulation, rng: np.random.Generator
    ) -> "_Fit":
        gaussian = segments.signal(None)
        count = math.ceil(segments.duration / modulation.length - 1e-9)
        step = 1 / (gaussian.rate * modulation.length)
        # These sums give the moments of the product with any carrier, with no second pass.
        sums = np.zeros((gaussian.channels, count, 8))
        with progress.step("Fitting the carrier", gaussian.samples) as advance:
            for index, block in enumerate(gaussian.blocks()):
                shape, pieces = _shapes(index * BLOCK, block.shape[1], step, count, modulation.arched)
                for channel, psd in enumerate(segments.spectrum.spectra):
                    _add_sums(block[channel] / psd.rms, shape, pieces, sums[channel])
                advance(block.shape[1])
        family = modulation.family(count, rng)

        def moments(strength: float) -> tuple[FloatArray, FloatArray]:
            carrier = family(strength)
            second, fourth = np.array([_product_sums(*carrier, rows) for rows in sums]).T / gaussian.samples
            return second, fourth / second**2

        def miss(strength: float) -> float:
            return math.log(moments(strength)[1].mean() / kurtosis)

        strength = crossing(miss, at_zero, 0.4, 1e-4) if (at_zero := miss(0)) < 0 else 0.0
        second, reached = moments(strength)
        worst = np.abs(reached / kurtosis - 1).max()
        fit = cls(segments, modulation, *family(strength), second**-0.5, reached.mean(), worst)
        return fit._judged()

    @property
    def badness(self) -> float:
        """At most 1 if the tolerances are met on every channel."""
        return max(self.kurtosis_miss / KURTOSIS_TOLERANCE, abs(self.psd_error) / PSD_TOLERANCE_DB)

    def _judged(self) -> "_Fit":
        """With the error in the shape of the PSD, over the start of a long record."""
        signal = self.signal(None)
        start = np.concatenate(list(islice(signal.blocks(), _JUDGED_BLOCKS)), axis=1)
        errors = [
            psd_error(channel * (psd.rms / level), signal.rate, psd)
            for channel, psd in zip(start, self.segments.spectrum.spectra, strict=True)
            if (level := channel.std()) > 0
        ]
        error, frequency = max(errors, key=lambda pair: abs(pair[0]), default=(0.0, 0.0))
        return replace(self, psd_error=error, worst_frequency=frequency)

    def signal(self, rate: float | None) -> Signal:
        gaussian = self.segments.signal(rate)
        arched, count = self.modulation.arched, len(self.offsets)
        step = 1 / (gaussian.rate * self.modulation.length)
        weights = np.clip(self.segments.duration / self.modulation.length - np.arange(count), 0, 1)
        # The integrals of 1, shape and shape² over each piece, of which the last may be cut short.
        angles = np.pi * weights
        first = (1 - np.cos(angles)) / np.pi if arched else weights**2 / 2
        second = weights / 2 - np.sin(2 * angles) / (4 * np.pi) if arched else weights**3 / 3
        squares = (
            self.offsets**2 * weights + 2 * self.offsets * self.heights * first + self.heights**2 * second
        )
        level = math.sqrt(squares.sum() / weights.sum())

        def carrier(start: int, stop: int) -> FloatArray:
            shape, pieces = _shapes(start, stop - start, step, count, arched)
            return _carrier(shape, pieces, self.offsets, self.heights, 1 / level)

        return modulate(gaussian, carrier, level * self.gains)


def modulate(signal: Signal, carrier: Window, gains: FloatArray) -> Signal:
    """The signal times a carrier of mean square 1, and times a gain for each channel."""

    def source() -> Iterator[FloatArray]:
        for index, block in enumerate(signal.blocks()):
            product = block * carrier(index * BLOCK, index * BLOCK + block.shape[1])
            product *= gains[:, None]
            yield product

    return replace(signal, source=source, carrier=carrier)


@compiled
def _shapes(start: int, samples: int, step: float, count: int, arched: bool) -> tuple[FloatArray, np.ndarray]:
    """The shape function at each sample, and the piece that the sample is in."""
    shape, pieces = np.empty(samples), np.empty(samples, np.int32)
    for index in range(samples):
        position = (start + index) * step
        piece = min(int(position), count - 1)
        value = position - piece
        if arched:
            # sin(πs) by its series about the crest, good to 1e-8: several times faster than the library's.
            z = (np.pi * (value - 0.5)) ** 2
            value = 1 / 40320 + z * (-1 / 3628800 + z * (1 / 479001600))
            value = 1 + z * (-1 / 2 + z * (1 / 24 + z * (-1 / 720 + z * value)))
        shape[index], pieces[index] = value, piece
    return shape, pieces


@compiled
def _carrier(
    shape: FloatArray, pieces: np.ndarray, offsets: FloatArray, heights: FloatArray, gain: float
) -> FloatArray:
    for index in range(len(shape)):
        shape[index] = gain * (offsets[pieces[index]] + heights[pieces[index]] * shape[index])
    return shape


@compiled
def _add_sums(values: FloatArray, shape: FloatArray, pieces: np.ndarray, sums: FloatArray) -> None:
    """Per piece, the sums of x² · shape^(0, 1, 2) and of x⁴ · shape^(0, ..., 4)."""
    for index in range(len(values)):
        piece, term = pieces[index], values[index] ** 2
        fourth = term * term
        for power in range(3):
            sums[piece, power] += term
            term *= shape[index]
        for power in range(5):
            sums[piece, 3 + power] += fourth
            fourth *= shape[index]


def _product_sums(offsets: FloatArray, heights: FloatArray, sums: FloatArray) -> list[float]:
    """The sums of the squares and of the fourth powers of signal times carrier."""
    return [
        sum(
            math.comb(order, power)
            * np.sum(offsets ** (order - power) * heights**power * sums[:, first + power])
            for power in range(order + 1)
        )
        for order, first in ((2, 0), (4, 3))
    ]
