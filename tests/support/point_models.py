"""Models of a few unconnected points, under a load of each kind of signal."""

import numpy as np

from modalife.analysis import Analysis, LoadCase, analyse
from modalife.sources.build_load import build_load
from modalife.statespace import Input, ModalModel
from modalife.study.load_sections import LoadSection
from modalife.study.study import parse_section

FREQUENCIES, DAMPING = np.array([20.0, 70.0, 180.0]), 0.04
NOISE = {"band": ["10 Hz", "200 Hz"], "rms": "1 N", "duration": "6 s"}
SIGNALS = {
    "noise": NOISE,
    "bursts": {**NOISE, "signal": "beta", "kurtosis": 7, "burst": "0.3 s"},
    "sweep": {
        "signal": "sweep",
        "sweep": "linear",
        "band": NOISE["band"],
        "amplitude": "1 N",
        "duration": "6 s",
    },
    "sine on random": {**NOISE, "tones": [{"frequency": "70 Hz", "amplitude": "0.3 N"}]},
    "gated": {**NOISE, "gate": {"on": "0.2 s", "off": "0.8 s"}},
    "pulses": {
        "signal": "half-sine",
        "amplitude": "8 N",
        "width": "20 ms",
        "period": "1 s",
        "duration": "3 s",
    },
    "dwell": {"frequency": "70 Hz", "amplitude": "1 N", "duration": "3 s"},
}


def load_of(table):
    return build_load(parse_section(LoadSection, table))


def model_of(tensors, static=None, frequencies=FREQUENCIES):
    """`tensors` (modes, points, 6) are each mode's stress in MPa under a steady 1 N."""
    stresses = (2 * np.pi * np.reshape(frequencies, (-1, 1, 1))) ** 2 * np.asarray(tensors, dtype=float)
    inputs = {"tip": Input("force", np.ones(len(frequencies)))}
    static = None if static is None else np.asarray(static, dtype=float)
    return ModalModel(frequencies, DAMPING, stresses, inputs, static_stress=static)


def case_of(model, table, strength, **keys):
    return analyse(model, [LoadCase("load", load_of(table), ("tip",))], Analysis(strength, **keys)).cases[0]


def as_matrices(tensors):
    return np.asarray(tensors, dtype=float)[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def turned(tensors, axes):
    return (axes @ as_matrices(tensors) @ axes.T)[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
