"""Where two choices tie, the life is that of the worse one, and it does not step on the way there."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support.jumps import find_jump
from support.point_models import NOISE, SIGNALS, case_of, load_of, model_of
from support.random_studies import draw, lives, times

from modalife.analysis.response import Response
from modalife.core.tensors import DEVIATOR
from modalife.fatigue import Basquin, count_damage
from modalife.fatigue.strength import Strength
from modalife.statespace import Criterion, System

LINE = Strength(Basquin(6, 100, 1e6))
SPAGNOLI = Criterion("carpinteri-spagnoli", 0.6)


def bent_and_twisted(tilt):
    """At two points. The second mode has a tension of `tilt` beside its shear."""
    tensors = np.array([[20, 0, 0, 0, 0, 0], [tilt, 0, 0, 8, 0, 0]])[:, None] * np.array([1, 0.1])[:, None]
    return model_of(tensors, frequencies=[20, 70])


def counted(tilt):
    """The hot spot's own life, and that on the map."""
    case = case_of(bent_and_twisted(tilt), SIGNALS["pulses"], LINE)
    return case.hotspot.lives["rainflow"], case.life_maps["rainflow"][0]


def test_torsion_square_to_bending_counts_with_its_worse_sign():
    response = Response(System(bent_and_twisted(0), "tip"), load_of(SIGNALS["pulses"]), Criterion(), True)
    history = list(response.blocks(response.coordinates.from_channels, "Simulating"))

    def parts(tilt):
        stresses = System(bent_and_twisted(tilt), "tip").stresses()[0]
        return response.coordinates.to_channels.T @ stresses @ DEVIATOR

    def along(tilt):
        return parts(tilt) @ parts(tilt)[np.linalg.norm(parts(tilt), axis=1).argmax()]

    (turning,) = np.flatnonzero(along(-2) * along(-1.4) < 0)
    square = brentq(lambda tilt: along(tilt)[turning], -2, -1.4)
    weights = np.tile(np.copysign(np.linalg.norm(parts(square), axis=1), along(square)), (2, 1))
    weights[1, turning] *= -1
    worse, milder = np.sort(response.duration / count_damage(weights, history, LINE.curve))
    assert milder > 1.1 * worse
    for tilt in (square - 1e-3, square + 1e-3):
        assert counted(tilt) == pytest.approx((worse, worse), rel=0.005)


def test_the_milder_sign_takes_over_by_degrees():
    assert not find_jump(lambda tilt: np.log(counted(tilt)), -3, 3, tolerance=0.05)


@pytest.mark.parametrize(("method", "span"), [("dirlik", (22, 26)), ("rainflow", (27, 30))])
def test_two_principal_directions_change_places(method, span):
    """Tension along z, and a stress in xy whose shear makes its plane the more damaged one."""

    def life(tension):
        model = model_of([[[0, 0, tension, 0, 0, 0]], [[10, -9, 0, 0, 0, 0]]], frequencies=[20, 70])
        return np.log(
            case_of(model, NOISE, LINE, methods=(method,), criterion=SPAGNOLI).hotspot.lives[method]
        )

    assert not find_jump(life, *span, tolerance=0.05)
    # The plane in xy does not feel the tension, and is the critical one up to the tie.
    assert life(span[0]) == pytest.approx(life(0), abs=0.01)


@pytest.mark.parametrize(
    ("seed", "number", "tie"), [(202, ("damping", 1), 1.004775), (203, ("stresses", 0), 0.9246)]
)
def test_whole_studies_at_a_tie(seed, number, tie):
    """A mode passes square to the strongest under von Mises, and two swap as strongest on a turned plane."""
    problem = draw(seed, "imported")
    below, above = (lives(times(problem, ("model", "source", *number), tie + step)) for step in (-3e-5, 3e-5))
    assert below == pytest.approx(above, rel=1e-3)
