"""A load as the modes feel it: no part of it that drives one is lost to a cut-off or between two lines."""

from dataclasses import replace

import numpy as np

from modalife.core.tensors import as_matrix
from modalife.loads import PSD
from modalife.loads.load import Load
from modalife.loads.resampling import PASSBAND
from modalife.loads.resonant import Resonances
from modalife.loads.welch import content_top, welch_cross_psd
from modalife.statespace import ModalModel
from modalife.statespace.spectra import frequency_grid
from modalife.statespace.system import receptance


def with_resonant_content(load: Load, model: ModalModel) -> Load:
    """Recordings and pulses end where their power does. What lies above comes back if a mode amplifies it."""
    if load.resolved:
        load = load.resolved(_resonances(model))
    if load.pulses:
        sharp = load.pulses(float(model.frequencies.max()))
        return replace(load, signal=lambda: sharp)
    if not load.recorded or load.spectrum is None:
        return load
    signal = load.signal()
    top = signal.top_frequency
    at_risk = np.flatnonzero((model.frequencies > top / 2) & (model.frequencies < signal.rate / 2))
    if top >= PASSBAND * signal.rate or not len(at_risk):
        return load
    spacing = max(float(load.spectrum.spectra[0].frequencies[1]), 1.01 / signal.duration)
    whole = welch_cross_psd(signal, resolution=np.clip(spacing, signal.rate / 2**21, signal.rate / 16))
    lines = frequency_grid(model, whole.spectra[0].frequencies)
    for psd in whole.spectra:
        densities = psd(lines)
        for mode in at_risk[:, None]:
            gain = np.abs(receptance(model.frequencies[mode], model.damping[mode], lines)[0])
            top = max(top, content_top(PSD(lines, densities * (gain / gain.max()) ** 2, "linear")))
    if top == signal.top_frequency:
        return load
    kept = slice(int(np.searchsorted(whole.spectra[0].frequencies, top)) + 1)
    spectra = tuple(PSD(psd.frequencies[kept], psd.densities[kept], "linear") for psd in whole.spectra)
    wider = replace(signal, top_frequency=spectra[0].band[1])
    spectrum = spectra[0] if len(spectra) == 1 else replace(whole, spectra=spectra)
    return replace(load, spectrum=spectrum, signal=lambda: wider)


def _resonances(model: ModalModel) -> Resonances:
    gains = np.abs([drive.gains for drive in model.inputs.values()])
    # Each input has its own unit, so a mode counts by the input that drives it best.
    shares = (gains / np.maximum(gains.max(axis=1, keepdims=True), np.finfo(float).tiny)).max(axis=0)
    # The size of the whole tensor, which unlike a component does not depend on the axes.
    peaks = np.array([np.linalg.norm(as_matrix(mode), axis=(-2, -1)).max() for mode in model.stresses])
    return Resonances(model.frequencies, model.damping, shares * peaks / model.frequencies**2)
