"""A load as one base acceleration for each axis, which is what an oscillator and a shaker know."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.loads import PSD, Signal
from modalife.loads.load import Load
from modalife.loads.spectra import LoadSpectrum
from modalife.study.where import Drive

_LINES_PER_E_FOLD = 200


def by_axis(load: Load, drives: list[Drive]) -> dict[Drive, Load]:
    """Inputs along one axis add, each in its sense. Forces are left out."""
    if len(drives) == 1:
        return {drives[0].axis: load} if drives[0].kind == "base" else {}
    senses: dict[Drive, FloatArray] = defaultdict(lambda: np.zeros(len(drives)))
    for index, drive in enumerate(drives):
        if drive.kind == "base":
            senses[drive.axis][index] = drive.sense
    return {axis: _summed(load, weights) for axis, weights in senses.items()}


def _summed(load: Load, weights: FloatArray) -> Load:
    def signal() -> Signal:
        whole = load.signal()
        return replace(whole, channels=1, source=lambda: (weights[None] @ block for block in whole.blocks()))

    assert load.spectrum is not None
    spectrum = _summed_psd(load.spectrum, weights)
    return replace(
        load,
        spectrum=spectrum,
        signal=signal,
        units=("m/s^2",),
        level=spectrum.rms,
        shape_key=object(),
        recipe=None,
        resolved=None,
    )


def _summed_psd(spectrum: LoadSpectrum, weights: FloatArray) -> PSD:
    parts = [psd for psd, weight in zip(spectrum.spectra, weights, strict=True) if weight]
    if len(parts) == 1:
        return parts[0]
    low, high = min(psd.band[0] for psd in parts), max(psd.band[1] for psd in parts)
    start = max(low, high / 1e4)
    between = np.geomspace(start, high, 2 + int(_LINES_PER_E_FOLD * np.log(high / start)))
    # A line on each side of every breakpoint keeps the steps.
    corners = np.outer(np.concatenate([psd.frequencies for psd in parts]), [1 - 1e-9, 1 + 1e-9])
    lines = np.union1d(between, corners.clip(low, high))
    densities = (weights @ spectrum.matrix(lines) @ weights).real
    # Inputs that cancel leave rounding, and a PSD must have some area.
    return PSD(lines, np.maximum(densities, 1e-16 * parts[0].densities.max()), "linear")
