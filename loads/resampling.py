"""A change of sample rate by a Kaiser-windowed sinc, block by block."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError, require_positive
from modalife.core.kernels import compiled
from modalife.loads.signal import BLOCK, Signal, Window, sample_count

PASSBAND = 0.45
_HALF_WIDTH = 26  # samples at the lower rate; with _KAISER, a ripple of 1e-4
_KAISER = 8.0
_PHASES = 8192
_MAX_DECIMATION = 10_000


def resampled(signal: Signal, rate: float) -> Signal:
    """The same signal at another rate, with no delay, and taken as zero outside its record.

    The gain is flat to 0.1 % up to 0.45 of the lower rate. Content above 0.55 of it is removed.

    Parameters
    ----------
    signal
        The signal, which is filtered by a windowed sinc.
    rate
        The new sample rate, in Hz.

    Returns
    -------
    Signal
        Of the same duration.

    Examples
    --------
    >>> fine = resampled(sine_signal(1, 50, duration=1, rate=300), rate=1200)
    >>> fine.samples, float(fine.to_array()[0, 606].round(2))  # a peak that lay between the samples
    (1200, 1.0)
    """
    require_positive(rate=rate)
    if rate == signal.rate:
        return signal
    samples = sample_count(signal.duration, rate)
    step = signal.rate / rate
    if step > _MAX_DECIMATION:
        raise InputError(f"{rate:g} Hz is too far below the signal's {signal.rate:g} Hz. Use a higher rate.")
    lower = min(rate, signal.rate)
    top = signal.top_frequency
    if top > PASSBAND * lower:
        top = min((1 - PASSBAND) * lower, rate / 2)
    carrier = _resampled_carrier(signal.carrier, step, signal.samples) if signal.carrier else None
    return Signal(float(rate), samples, top, lambda: _stream(signal, step, samples), signal.channels, carrier)


def _resampled_carrier(carrier: Window, step: float, samples: int) -> Window:
    def window(start: int, stop: int) -> FloatArray:
        positions = np.arange(start, stop) * step
        first, last = min(int(positions[0]), samples - 1), min(int(positions[-1]) + 2, samples)
        return np.interp(positions, np.arange(first, last), carrier(first, last))

    return window


def _filter_bank(step: float) -> FloatArray:
    """Row p holds the taps for an output that lies p / rows of a sample after an input."""
    stretch = max(step, 1.0)
    phases = math.ceil(_PHASES / stretch)
    ratio = Fraction(step).limit_denominator(phases)
    if math.isclose(ratio, step, rel_tol=1e-14):
        phases = ratio.denominator
    half = math.ceil(_HALF_WIDTH * stretch)
    lags = np.arange(1 - half, half + 1) - np.arange(phases)[:, None] / phases
    taps = np.sinc(lags / stretch) * np.i0(_KAISER * np.sqrt(1 - (lags / half) ** 2))
    return taps / taps.sum(axis=1, keepdims=True)


def _stream(signal: Signal, step: float, samples: int) -> Iterator[FloatArray]:
    bank = _filter_bank(step)
    taps = bank.shape[1]
    # Output n reads `taps` values from index n * step of the input, padded in front.
    held = np.zeros((signal.channels, taps // 2 - 1))
    dropped = done = 0
    for block in chain(signal.blocks(), [np.zeros((signal.channels, taps + 4))]):
        held = np.concatenate([held, block], axis=1)
        ready = min(samples, math.floor((dropped + held.shape[1] - taps - 1) / step) + 1)
        while done < ready:
            out = np.empty((signal.channels, min(ready - done, BLOCK)))
            for channel in range(signal.channels):
                _interpolate(held[channel], dropped, bank, step, done, out[channel])
            done += out.shape[1]
            yield out
        spent = min(math.floor(done * step) - dropped, held.shape[1])
        held, dropped = held[:, spent:], dropped + spent


@compiled(fastmath={"reassoc", "contract"})
def _interpolate(
    held: FloatArray, dropped: int, bank: FloatArray, step: float, done: int, out: FloatArray
) -> None:
    phases, taps = bank.shape
    for index in range(len(out)):
        position = (done + index) * step
        whole = int(position)
        phase = int((position - whole) * phases + 0.5)
        if phase == phases:
            whole, phase = whole + 1, 0
        values, weights = held[whole - dropped :], bank[phase]
        total = 0.0
        for tap in range(taps):
            total += values[tap] * weights[tap]
        out[index] = total
