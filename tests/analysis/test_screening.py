"""Screening, against the count of every node."""

import numpy as np
import pytest
from support.point_models import SIGNALS, case_of, load_of, model_of

import modalife
from modalife.analysis import Analysis, Duty, LoadCase, analyse
from modalife.design import plan_test
from modalife.fatigue import Basquin, Goodman, Walker
from modalife.fatigue.strength import Strength
from modalife.statespace import Criterion

LINE = Basquin(6, 100, 1e6)
STRENGTHS = {
    "slope 3": Strength(Basquin(3, 100, 1e6)),
    "slope 10": Strength(Basquin(10, 100, 1e6)),
    "limit": Strength(LINE.with_endurance_limit(150)),
    "knee and goodman": Strength(LINE.with_knee(1e6), Goodman(3000)),
    "walker": Strength(LINE, Walker(0.3)),
}


def scattered(points=400):
    """Points of very unlike sizes, most of them with one or two modes."""
    rng = np.random.default_rng(0)
    sizes = 10 * rng.random((3, points, 1)) ** 2 * rng.random((points, 1)) ** 2
    return model_of(sizes * rng.normal(size=(3, points, 6)), 60 * rng.normal(size=(points, 6)))


def check(model, table, strength, share, tolerance=1e-4, **keys):
    whole, screened = (
        case_of(model, table, strength, methods=("rainflow",), screening=s, **keys) for s in (None, share)
    )
    lives, counted = whole.life_maps["rainflow"], screened.counted
    assert np.isfinite(lives).any()
    assert not counted.all()
    assert counted[share * lives <= lives.min()].all()
    assert screened.life_maps["rainflow"][counted] == pytest.approx(lives[counted], rel=tolerance)
    assert share * screened.life_maps["rainflow"][~counted].min() > lives.min()
    assert screened.hotspot.node == whole.hotspot.node


@pytest.mark.parametrize("strength", STRENGTHS)
@pytest.mark.parametrize("signal", SIGNALS)
def test_every_node_within_the_share_is_counted(signal, strength):
    check(scattered(), SIGNALS[signal], STRENGTHS[strength], 0.02)


@pytest.mark.parametrize("name", ["signed-von-mises", "max-normal", "max-shear", "carpinteri-spagnoli"])
def test_so_it_is_under_every_criterion(name):
    check(scattered(100), SIGNALS["sweep"], STRENGTHS["slope 10"], 0.02, 0.1, criterion=Criterion(name, 0.6))


def test_and_under_a_recording_with_one_shock():
    samples = 0.5 * np.sin(2 * np.pi * 20 * np.arange(8000) / 2000)
    samples[4000:4060] += 3 * np.hanning(60) * np.sin(2 * np.pi * 180 * np.arange(60) / 2000)
    np.save("a.npy", samples)
    check(
        scattered(),
        {"recording": {"file": "a.npy", "unit": "N", "rate": "2 kHz"}},
        STRENGTHS["slope 10"],
        0.02,
    )


@pytest.mark.parametrize("repeat", [True, False])
def test_a_duty_cycle_finds_the_node_that_is_second_under_each_load(repeat):
    # Thirty nodes are worse under each dwell, but the last has 0.65 of the worst damage under both.
    tensors = np.zeros((2, 61, 6))
    tensors[0, :30, 0] = tensors[1, 30:60, 0] = np.linspace(8, 7.9, 30)
    tensors[:, 60, 0] = 8 * 0.65 ** (1 / 6)
    model = model_of(tensors, frequencies=[20, 180])
    cases = [
        LoadCase(f"{f}", load_of({**SIGNALS["dwell"], "frequency": f"{f} Hz"}), ("tip",)) for f in (20, 180)
    ]
    duty = Duty("both", (("20", 9.0), ("180", 1.0)) if repeat else (("20", 4e4), ("180", 1.0)), repeat)
    whole, screened = (
        analyse(model, cases, Analysis(Strength(LINE), screening=share), [duty]).duties[0]
        for share in (None, 0.9)
    )
    assert screened.node == whole.node == 60
    assert screened.lives == pytest.approx(whole.lives, rel=1e-4)


@pytest.mark.filterwarnings("ignore::modalife.core.DoubtfulResult")
@pytest.mark.parametrize("analysis", [{}, {"screening": 0.5}])
def test_a_designed_sweep_holds_in_a_plain_run(analysis):
    # The sweep passes the low mode in a moment, so its few large cycles hardly show in the RMS.
    stresses = np.zeros((3, 40, 6))
    stresses[0, 0, 0], stresses[1, 2:, 0] = 1e11, np.linspace(7.85e12, 1e12, 38)
    points = [[x, y, 0] for x in np.linspace(0, 0.1, 20) for y in (0, 0.02)]
    quads = 2 * np.arange(19)[:, None] + [0, 2, 3, 1]
    modes = {"frequencies": [30, 480, 1500], "participation": [[0, 0, 0.5], [0, 0, 0.5], [0, 0, 0.1]]}
    np.savez("part.npz", points=points, quads=quads, stresses=stresses, mass=0.52, **modes)
    load = {
        **SIGNALS["sweep"],
        "base": "z",
        "band": ["20 Hz", "500 Hz"],
        "amplitude": "0.2 g",
        "duration": "300 s",
    }
    study = {
        "model": {"results": "part.npz", "units": "SI", "damping": 0.02},
        "sn": {"slope": 8, "reference": ["100 MPa", 1e6]},
        "load": load,
    }
    (level,) = plan_test({**study, "analysis": analysis}, target_life="2 h").levels
    spot = modalife.run({**study, "load": {**load, "scale": level.load.scale}}).cases[0].hotspot
    assert level.case.counted.all()
    assert (spot.node, spot.lives["rainflow"]) == (0, pytest.approx(7200, rel=0.002))
