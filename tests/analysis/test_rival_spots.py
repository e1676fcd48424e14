"""A method with no map of its own may have its shortest life away from the hot spot."""

import numpy as np
import pytest
from support.point_models import SIGNALS, load_of

from modalife.analysis import Analysis, LoadCase, analyse
from modalife.core.text import format_life
from modalife.fatigue import Basquin
from modalife.fatigue.strength import Strength
from modalife.statespace import Input, ModalModel


def run(method, ringing, damped, points=slice(None)):
    """A lightly damped mode stresses the first point. One that follows each burst stresses the second."""
    frequencies, stresses = np.array([20.0, 180.0]), np.zeros((2, 2, 6))
    stresses[..., 0] = np.diag([ringing, damped] * (2 * np.pi * frequencies) ** 2)
    model = ModalModel(frequencies, [0.004, 0.08], stresses[:, points], {"tip": Input("force", np.ones(2))})
    case = LoadCase("bursts", load_of({**SIGNALS["bursts"], "duration": "20 s"}), ("tip",))
    return analyse(model, [case], Analysis(Strength(Basquin(6, 100, 1e6)), (method,)))


@pytest.mark.parametrize(("method", "damped"), [("braccesi", 11), ("manson-halford", 9.42)])
def test_a_shorter_life_elsewhere_is_warned_of(method, damped):
    both, alone = run(method, 10, damped), run(method, 10, damped, slice(1, 2))
    shortest = alone.cases[0].hotspot.lives[method]
    assert both.cases[0].hotspot.node == 0 and shortest < 0.8 * both.cases[0].hotspot.lives[method]
    assert any(f"{method} gives only {format_life(shortest)} at point 1" in text for text in both.warnings)


@pytest.mark.parametrize("method", ["braccesi", "manson-halford"])
def test_a_longer_life_elsewhere_is_not(method):
    assert not any("gives only" in text for text in run(method, 10, 7).warnings)
