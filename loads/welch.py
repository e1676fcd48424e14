"""Spectra of recorded signals by Welch's method (1967), block by block."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError, require_positive
from modalife.loads.signal import Signal
from modalife.loads.spectra import PSD, CrossPSD
from modalife.loads.statistics import RunningStatistics

_FEWEST_SAMPLES = 16
LONGEST_DEFAULT = 1 << 15
_LONGEST_FINE = 1 << 19
_LONGEST = 1 << 22
_NEGLIGIBLE = 1e-4  # of the power


def welch_psd(samples: ArrayLike | Signal, rate: float | None = None, resolution: float | None = None) -> PSD:
    """The PSD of one channel about its mean, from Hann windows that overlap by 75 % (Welch 1967).

    Parameters
    ----------
    samples
        An array (n,) in any unit, or a `Signal`.
    rate
        The sample rate of an array, in Hz.
    resolution
        The line spacing in Hz. By default a window is about a sixteenth of the record, with 256 to 32,768
        samples.

    Returns
    -------
    PSD
        One-sided, in unit²/Hz. Its area is the variance of the record.

    Examples
    --------
    >>> psd = welch_psd(sine_signal(2, frequency=50, duration=8, rate=512), resolution=1)
    >>> float(psd.frequencies[psd.densities.argmax()]), round(psd.rms, 3)
    (50.0, 1.414)
    """
    return welch_cross_psd(one_channel(samples, rate), resolution=resolution).spectra[0]


def welch_cross_psd(
    samples: ArrayLike | Signal, rate: float | None = None, resolution: float | None = None
) -> CrossPSD:
    """The cross-spectral matrix of several channels, estimated like `welch_psd` (Welch 1967).

    Parameters
    ----------
    samples
        An array (channels, n) in any units, or a `Signal`.
    rate
        The sample rate of an array, in Hz.
    resolution
        The line spacing in Hz, with the default of `welch_psd`.

    Returns
    -------
    CrossPSD
        One-sided, per Hz.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=4096)
    >>> found = welch_cross_psd([noise, -2 * noise], rate=1000)
    >>> float(found.coherency_at(100)[0, 0, 1].real.round(6))
    -1.0
    """
    from scipy.fft import rfft

    signal = as_signal(samples, rate)
    length = _window_length(signal, resolution)
    statistics = channel_statistics(signal)
    if not all(running.deviation > 0 for running in statistics):
        raise InputError("The signal is constant, so it has no spectrum. Choose another channel.")
    means = np.array([running.mean for running in statistics])[:, None, None]
    window = np.hanning(length + 1)[:-1]
    matrix = np.zeros((length // 2 + 1, signal.channels, signal.channels), complex)
    for frames in _frames(signal, length):
        lines = rfft((frames - means) * window, overwrite_x=True)
        matrix += np.einsum("isf,jsf->fij", lines, lines.conj())
    frequencies = np.arange(len(matrix)) * signal.rate / length
    areas = np.trapezoid(np.diagonal(matrix, axis1=1, axis2=2).real, frequencies, axis=0)
    gains = np.array([running.deviation for running in statistics]) / np.sqrt(np.where(areas > 0, areas, 1))
    return CrossPSD.from_matrix(frequencies, matrix * np.outer(gains, gains))


def content_top(psd: PSD) -> float:
    """The first line that has under 0.01 % of the power above it."""
    enough = psd.power_below(psd.frequencies) >= (1 - _NEGLIGIBLE) * psd.rms**2
    return float(psd.frequencies[enough.argmax()])


def fine_psd(signal: Signal, spacing: float, padded: bool = True) -> PSD:
    """Of a signal with no mean, with lines that close in Hz, as far as its length allows.

    Long windows see mostly the middle of a record. If it is `padded` with silence, all samples count alike.
    """
    length = max(2 * int(min(signal.rate / spacing, signal.samples, _LONGEST_FINE) / 2), _FEWEST_SAMPLES)
    if not padded:
        return welch_psd(signal, resolution=signal.rate / length)
    silence = np.zeros((1, length))
    longer = replace(
        signal,
        samples=signal.samples + 2 * length,
        source=lambda: chain([silence], signal.source(), [silence]),
    )
    return welch_psd(longer, resolution=signal.rate / length).scaled((longer.samples / signal.samples) ** 0.5)


def as_signal(samples: ArrayLike | Signal, rate: float | None) -> Signal:
    if isinstance(samples, Signal):
        return samples
    if rate is None:
        raise InputError("An array of samples needs its sample rate.")
    return Signal.from_array(samples, rate)


def one_channel(samples: ArrayLike | Signal, rate: float | None) -> Signal:
    signal = as_signal(samples, rate)
    if signal.channels != 1:
        raise InputError(f"There are {signal.channels} channels. Give one, as a flat array.")
    return signal


def channel_statistics(signal: Signal) -> list[RunningStatistics]:
    statistics = [RunningStatistics() for _ in range(signal.channels)]
    for block in signal.blocks():
        for running, channel in zip(statistics, block, strict=True):
            running.feed(channel)
    return statistics


def _window_length(signal: Signal, resolution: float | None) -> int:
    if signal.samples < _FEWEST_SAMPLES:
        raise InputError(f"{signal.samples} samples are too few for a spectrum. Give a longer record.")
    if resolution is None:
        usual = min(max(1 << (signal.samples // 16).bit_length() - 1, 256), LONGEST_DEFAULT)
        return min(usual, signal.samples - signal.samples % 2)
    require_positive(resolution=resolution)
    longest = min(signal.samples - signal.samples % 2, _LONGEST)
    if not _FEWEST_SAMPLES <= signal.rate / resolution <= longest + 0.5:
        raise InputError(
            f"This record cannot give a resolution of {resolution:g} Hz. Ask for "
            f"{signal.rate / longest:.3g} to {signal.rate / _FEWEST_SAMPLES:.3g} Hz."
        )
    return 2 * round(signal.rate / resolution / 2)


def _frames(signal: Signal, length: int) -> Iterator[FloatArray]:
    """(channels, frames, length) views, a quarter of their length apart."""
    hop = length // 4
    held = np.empty((signal.channels, 0))
    for block in signal.blocks():
        held = np.concatenate([held, block], axis=1)
        if held.shape[1] >= length:
            frames = sliding_window_view(held, length, axis=1)[:, ::hop]
            yield frames
            held = held[:, frames.shape[1] * hop :]
