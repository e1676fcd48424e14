"""Where the oscillators stand: evenly by octaves, and closer wherever a load has a narrow feature.

A resonance is 1 / Q wide, so a tone, a narrow band or a step can hide between two oscillators of an even
grid. The variance of an oscillator's response costs one convolution for all frequencies, and shows where.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.core.errors import warn
from modalife.design.mission.oscillators import Oscillators
from modalife.loads import PSD, Sweep
from modalife.loads.load import Load
from modalife.loads.resonant import LINES_IN_HALF_WIDTH, amplification
from modalife.loads.welch import fine_psd

POINTS_PER_OCTAVE = 12
# By how much the damage between two oscillators may leave the line through theirs, as a logarithm.
_TOLERANCE = 0.2
_MOST_OSCILLATORS = 1500
# Of the search, as a share of a resonance's width.
_STEP = 0.05
# Power is taken in from this factor beyond each end of the oscillators' band.
_MARGIN = 8


@dataclass(frozen=True)
class _Content:
    """The power of a load below any frequency, up to a factor, and the `band` that it fills, if it does."""

    power_below: Callable[[FloatArray], FloatArray]
    band: tuple[float, float] = (0, math.inf)


def even_grid(low: float, high: float, points_per_octave: int) -> FloatArray:
    return np.geomspace(low, high, 1 + max(round(points_per_octave * np.log2(high / low)), high > low))


def refined(even: Oscillators, loads: Sequence[Load]) -> Oscillators:
    """With one more at each tone, and wherever else those show too little of a load."""
    chosen, (low, high) = even.frequencies, even.frequencies[[0, -1]]
    for tone in (frequency for load in loads for frequency, _ in load.tones if low < frequency < high):
        if np.abs(np.log(chosen / tone)).min() > _STEP / 5 / even.q:
            chosen = np.union1d(chosen, [tone])
    lines, damages = _log_damages(even, loads)
    while len(damages) and len(chosen) < _MOST_OSCILLATORS:
        misses = np.abs(_misses(lines, damages, chosen)).max(axis=0)
        gaps = np.searchsorted(chosen, lines)
        order = np.argsort(-misses, kind="stable")
        worst = order[np.unique(gaps[order], return_index=True)[1]]
        if not len(worst := worst[misses[worst] > _TOLERANCE]):
            break
        chosen = np.union1d(chosen, lines[worst])
    found = Oscillators(chosen, even.q, even.slope)
    if len(chosen) >= _MOST_OSCILLATORS:
        doubt_grid(found, loads, "Lower q, or narrow the band.")
    return found


def doubt_grid(oscillators: Oscillators, loads: Sequence[Load], cure: str) -> None:
    lines, damages = _log_damages(oscillators, loads)
    if len(damages) and (misses := _misses(lines, damages, oscillators.frequencies).max(axis=0)).max() > 0.5:
        warn(
            f"The grid of oscillators is too coarse for q = {oscillators.q:g}: one at "
            f"{lines[misses.argmax()]:.4g} Hz takes about {math.exp(min(misses.max(), 99)):.2g} times the "
            f"damage that its neighbours show, and a test made from them is too mild there. {cure}"
        )


def _misses(lines: FloatArray, damages: FloatArray, chosen: FloatArray) -> FloatArray:
    """Each log damage less the straight line through its values at the `chosen`."""
    at, knots = np.log(lines), np.log(chosen)
    return np.array([row - np.interp(at, knots, np.interp(knots, at, row)) for row in damages])


def _log_damages(oscillators: Oscillators, loads: Sequence[Load]) -> tuple[FloatArray, FloatArray]:
    """Close frequencies, and for each load the logarithm of its damage over that of a flat PSD."""
    from scipy.signal import fftconvolve

    (low, high), step = oscillators.frequencies[[0, -1]], _STEP / max(oscillators.q, 10)
    inner, margin = math.ceil(math.log(high / low) / step), math.ceil(math.log(_MARGIN) / step)
    if inner < 2:
        return oscillators.frequencies, np.zeros((0, len(oscillators.frequencies)))
    step = math.log(high / low) / inner
    edges = low * np.exp(step * (np.arange(-margin, inner + margin + 2) - 0.5))
    edges[0] = 0
    ratios = np.exp(step * np.arange(inner + margin, -inner - margin - 1, -1))
    kernel = amplification(ratios, 0.5 / oscillators.q)

    def log_variance(power_below: FloatArray) -> FloatArray:
        variance = fftconvolve(kernel, np.diff(power_below), "valid")
        return np.log(np.maximum(variance, 1e-11 * variance.max() + np.finfo(float).tiny))

    rows = []
    for content in (content for load in loads for content in _contents(load, oscillators)):
        # A test PSD ends where the oscillators do, so it follows a load's own end there by itself.
        flat = edges.clip(min(low, content.band[0]), max(high, content.band[1]))
        rows.append(oscillators.slope / 2 * (log_variance(content.power_below(edges)) - log_variance(flat)))
    return np.geomspace(low, high, inner + 1), np.array(rows)


def _contents(load: Load, oscillators: Oscillators) -> list[_Content]:
    """Of a load with one input."""
    contents = [_tone(frequency) for frequency, _ in load.tones]
    if load.recorded:
        spacing = oscillators.frequencies[0] / (2 * oscillators.q * LINES_IN_HALF_WIDTH)
        contents.append(_Content(fine_psd(load.signal(), spacing).power_below))
    elif spectrum := load.spectrum or load.noise:
        psd = spectrum.spectra[0]
        contents.append(_Content(psd.power_below, psd.band))
    elif load.sweep:
        contents.append(_swept(load.sweep))
    elif load.recipe and (period := load.recipe.period) and load.duration > 1.5 * period:
        # Pulses that repeat are tones at the multiples of their rate.
        contents.append(_Content(lambda edges: np.floor(edges * period)))
    return contents


def _tone(frequency: float) -> _Content:
    return _Content(lambda edges: np.where(edges > frequency, 1.0, 0.0))


def _swept(sweep: Sweep) -> _Content:
    lines = np.geomspace(min(sweep.frequencies), max(sweep.frequencies), 1000)
    psd = PSD(lines, sweep.amplitude(lines) ** 2 / (lines if sweep.law == "log" else 1))
    return _Content(psd.power_below, psd.band)
