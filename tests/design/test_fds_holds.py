"""The test that `fds` proposes does the damage of service in a plain run, wherever the part's mode lies."""

import math

import numpy as np
import pytest
from support.study_files import write_study

import modalife
from modalife.core.errors import collect_warnings
from modalife.design import fds

GRAVITY, HOURS = 9.80665, 100
NOISE = {"base": "z", "band": ["25 Hz", "800 Hz"], "rms": "3 g", "duration": f"{HOURS} h"}
TONE = {"base": "z", "frequency": "102.9 Hz", "amplitude": "1.118 g", "duration": f"{HOURS} h"}


def proposed(loads, tables=None, **options):
    path = write_study({"load": loads, **(tables or {})})
    with collect_warnings() as warnings:
        result = fds(path, **{"slope": 6, "test_duration": f"{HOURS} h", **options})
    return result, " ".join(warnings)


def damage_rate(load, frequency, q):
    """On one mode, by a plain run. A steady load is simulated for a stretch, and a sweep once."""
    steady = {"duration": f"{max(8 * q / frequency, 2):.3f} s"} if "frequency" in load else {}
    mode = {"frequency": f"{frequency} Hz", "input": 1, "stress": [1e5, 0, 0, 0, 0, 0]}
    study = {
        "model": {"damping": 0.5 / q, "stress_unit": "MPa", "modes": [mode]},
        "sn": {"slope": 6, "intercept": 1e24},
        "analysis": {"methods": ["narrowband" if "rms" in load or "psd" in load else "rainflow"]},
        "load": load | steady,
    }
    return 1 / min(modalife.run(study).cases[0].hotspot.lives.values())


def as_load(test):
    points = zip(test.psd.frequencies.tolist(), test.psd.densities.tolist(), strict=True)
    return {"psd": [[f"{at} Hz", f"{density} (m/s^2)^2/Hz"] for at, density in points]}


def ratio(test, loads, frequency, q):
    return damage_rate(as_load(test), frequency, q) / sum(damage_rate(load, frequency, q) for load in loads)


@pytest.mark.parametrize("q", [10, 50, 200])
def test_a_tone_between_two_oscillators_is_in_the_test(q):
    (test,) = proposed([NOISE, TONE], q=q)[0].tests.values()
    assert ratio(test, [NOISE, TONE], 102.9, q) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_any_service_is_met_at_any_frequency(seed):
    random = np.random.default_rng(seed)
    q, at = float(random.uniform(10, 100)), float(random.uniform(60, 400))
    narrow = [
        TONE | {"frequency": f"{at} Hz"},
        NOISE | {"band": [f"{at} Hz", f"{1.01 * at} Hz"], "rms": "1.5 g"},
        NOISE | {"band": [f"{at} Hz", "700 Hz"], "rms": "15 g"},
    ][seed % 3]
    (test,) = proposed([NOISE, narrow], q=q)[0].tests.values()
    for frequency in (at, *(at * (1 + random.uniform(-2, 2, 3) / q)), *random.uniform(30, 700, 2)):
        # 5 % in stress below, and 10 % above: noise cannot be as narrow as a tone.
        assert 0.95**6 < ratio(test, [NOISE, narrow], float(frequency), q) < 1.1**6


def test_a_tone_in_a_recording_is_found():
    time = np.arange(30_000) / 1000
    np.save("a.npy", 10 * np.sin(2 * np.pi * 102.9 * time) + np.random.default_rng(0).normal(size=len(time)))
    load = {"base": "z", "recording": {"file": "a.npy", "rate": "1 kHz", "unit": "m/s^2"}}
    (test,) = proposed([load], q=50, band=["80 Hz", "130 Hz"], test_duration="30 s")[0].tests.values()
    assert ratio(test, [load], 102.9, 50) == pytest.approx(1, abs=0.15)


def test_a_smooth_psd_keeps_the_even_grid_and_a_given_grid_is_kept():
    even = pytest.approx(np.geomspace(25, 800, 61))
    assert proposed([NOISE], q=50)[0].oscillators.frequencies == even
    result, warnings = proposed([NOISE, TONE], q=50, points_per_octave=12, band=["25 Hz", "800 Hz"])
    assert result.oscillators.frequencies == even and "too coarse for q = 50" in warnings


def along(axis, rms):
    return {"base": axis, "band": ["20 Hz", "500 Hz"], "rms": f"{rms} g"}


def levels(result):
    return {axis: test.psd.rms / GRAVITY for axis, test in result.tests.items()}


def test_a_load_along_two_axes_gets_a_test_for_each():
    road = {"name": "road", "duration": "1000 h", "inputs": [along("x", 4), along("-z", 5)]}
    result, warnings = proposed([along("z", 0.5) | {"duration": "10 h"}, road], test_duration="10 h")
    assert levels(result) == pytest.approx(
        {"base x": 4 * 100 ** (1 / 6), "base z": 5 * 100 ** (1 / 6)}, 0.005
    )
    assert list(result.loads) == ["load 1", "road, base x", "road, base z"] and "in turn" in warnings


@pytest.mark.parametrize(("second", "coherence", "rms"), [("z", 0, 5), ("z", 1, 7), ("-z", 1, 1)])
def test_inputs_along_one_axis_add(second, coherence, rms):
    load = {"duration": f"{HOURS} h", "coherence": coherence, "inputs": [along("z", 3), along(second, 4)]}
    assert levels(proposed([load])[0]) == pytest.approx({"base z": rms}, rel=0.005)


def test_recordings_that_play_together_have_the_spectra_of_each():
    np.save("a.npy", np.random.default_rng(0).normal(size=(2000, 2)) * [1, 3])
    file = {"file": "a.npy", "rate": "500 Hz", "unit": "g"}
    inputs = [{"base": axis, "recording": file | {"column": number}} for number, axis in ((1, "x"), (2, "y"))]
    options = {"band": ["50 Hz", "100 Hz"], "points_per_octave": 3, "test_duration": None}
    together, apart = (
        proposed(loads, **options)[0].loads.values() for loads in ([{"inputs": inputs}], inputs)
    )
    for one, other in zip(together, apart, strict=True):
        assert one.fds == pytest.approx(other.fds, rel=1e-3, abs=0)


def test_the_check_on_the_part_shows_what_axes_in_turn_leave_out():
    mode = {"frequency": "100 Hz", "input": [1, 1], "stress": [1e5, 0, 0, 0, 0, 0]}
    part = {
        "model": {"damping": 0.05, "stress_unit": "MPa", "modes": [mode]},
        "sn": {"slope": 6, "intercept": 1e24},
        "analysis": {"methods": ["narrowband"]},
    }
    result, warnings = proposed([{"duration": f"{HOURS} h", "inputs": [along("x", 4), along("z", 4)]}], part)
    assert result.check.summary()["hotspot_ratio"] == pytest.approx(2 / math.sqrt(2) ** 6, rel=0.01)
    assert "On the part" in warnings


def test_what_is_left_out_is_named():
    push = {"name": "push", "band": ["20 Hz", "500 Hz"], "rms": "5 N"}
    assert "Load 'push': its force is left out" in proposed([NOISE, push])[1]
    assert "sine at 102.9 Hz lies outside" in proposed([NOISE, TONE], band=["200 Hz", "800 Hz"])[1]
    duty = {"duty": {"steps": [{"load": "load 1", "time": "1 h"}]}}
    assert "not in duty" in proposed([NOISE, TONE], duty, load="load 2")[1]
