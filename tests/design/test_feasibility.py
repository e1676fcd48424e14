"""Force, acceleration, velocity, stroke and stress against closed forms."""

import math

import numpy as np
import pytest
from support import oscillator as one
from support.oscillator import DWELL, RANDOM, study

from modalife.design import plan_test

SHAKER = {"moving_mass": "2 kg", "part_mass": "0.4 kg"}


def peaks(table, **shaker):
    (found,) = plan_test(table, shaker=SHAKER | shaker).feasibility
    return {demand.name: demand.peak for demand in found.demands}


def apparent_mass(frequencies):
    """Of 2.4 kg, of which the mode's effective mass sits on a spring and damper."""
    ratio = np.asarray(frequencies) / one.FREQUENCY
    transmissibility = (1 + 2j * one.DAMPING * ratio) / (1 - ratio**2 + 2j * one.DAMPING * ratio)
    return 2.4 - one.GAIN**2 + one.GAIN**2 * transmissibility


def test_a_dwell_needs_the_apparent_mass_at_resonance():
    expected = {
        "force": 10 * abs(apparent_mass(100)),
        "acceleration": 10,
        "velocity": 10 / one.ANGULAR,
        "stroke": 20 / one.ANGULAR**2,
        "stress": one.DWELL_AMPLITUDE,
    }
    assert peaks(study(DWELL)) == pytest.approx(expected, rel=0.03)
    assert peaks(study(DWELL))["force"] == pytest.approx(expected["force"], rel=1e-9)


def test_a_flat_psd_has_the_textbook_velocity_and_stroke():
    lines = np.linspace(10, 410, 40_001)
    rms = {
        "force": math.sqrt(one.DENSITY * np.trapezoid(abs(apparent_mass(lines)) ** 2, lines)),
        "acceleration": 200,
        "velocity": math.sqrt(one.DENSITY * (1 / 10 - 1 / 410)) / (2 * math.pi),
        "stroke": 2 * math.sqrt(one.DENSITY * (1 / 10**3 - 1 / 410**3) / 3) / (2 * math.pi) ** 2,
    }
    found = peaks(study(RANDOM), crest_factor=3.0)
    assert {name: found[name] / 3 for name in rms} == pytest.approx(rms, rel=1e-3)


def test_random_peaks_grow_with_the_time_of_the_test():
    plan = plan_test(study(RANDOM, methods=["dirlik"]), target_life="2 h")
    stress = plan.feasibility[0].demands[-1].peak
    crest = math.sqrt(2 * math.log(one.FREQUENCY * 7200))
    assert stress == pytest.approx(plan.levels[0].load.scale * one.MILES_RMS * crest, rel=5e-3)


def test_a_sweep_has_its_stroke_at_the_start_and_its_force_at_resonance():
    sweep = {"signal": "sweep", "band": ["200 Hz", "20 Hz"], "amplitude": "10 m/s^2", "duration": "5 s"}
    found = peaks(study(sweep))
    assert found["stroke"] == pytest.approx(20 / (40 * math.pi) ** 2)
    assert found["force"] == pytest.approx(
        10 * abs(apparent_mass(np.linspace(90, 110, 2001))).max(), rel=1e-3
    )


def test_pulses_need_half_their_velocity_change_and_a_parabola_of_stroke():
    pulses = {
        "signal": "half-sine",
        "amplitude": "100 m/s^2",
        "width": "2 ms",
        "period": "0.5 s",
        "duration": "2 s",
    }
    found, change = peaks(study(pulses)), 100 * 0.002 * 2 / math.pi
    assert [found["velocity"], found["stroke"]] == pytest.approx([change / 2, change * 0.5 / 8], rel=0.01)


@pytest.mark.parametrize("seconds", [20, 400])
def test_a_recording_is_integrated_without_drift(tmp_path, seconds):
    times = np.arange(seconds * 1000) / 1000
    # The loudest stretch comes late, so that every segment counts.
    amplitude = 10 + 10 * np.exp(-(((times - 0.8 * seconds) / 1.5) ** 2))
    np.save(tmp_path / "sine.npy", amplitude * np.sin(2 * np.pi * 23 * times + 0.3))
    recording = {"file": str(tmp_path / "sine.npy"), "rate": "1000 Hz", "unit": "m/s^2"}
    found, angular = peaks(study({"recording": recording})), 2 * math.pi * 23
    expected = [20 * abs(apparent_mass(23)), 20, 20 / angular, 40 / angular**2]
    assert list(found.values())[:4] == pytest.approx(expected, rel=0.01)


def test_bursts_need_more_than_a_gaussian_load():
    bursts = RANDOM | {"signal": "beta", "kurtosis": 12, "burst": "0.5 s", "duration": "100 s"}
    plain, raised = (peaks(study(load, methods=["dirlik"])) for load in (RANDOM, bursts))
    assert all(raised[name] > 1.1 * plain[name] for name in ("force", "acceleration", "stress"))


def test_a_force_also_moves_the_shakers_own_mass():
    found = peaks(study({"frequency": "50 Hz", "amplitude": "10 N", "duration": "3 s"}))
    accelerance = 1 / 0.4 - one.GAIN**2 * 0.25 / (0.75 + 0.02j)
    assert found["acceleration"] == pytest.approx(10 * abs(accelerance))
    assert found["force"] == pytest.approx(10 * abs(1 + 2 * accelerance))


@pytest.mark.parametrize(
    ("binding", "limit"),
    [
        ("force", "300 N"),
        ("acceleration", "15 g"),
        ("velocity", "0.3 m/s"),
        ("stroke", "5 mm"),
        ("stress", "150 MPa"),
    ],
)
def test_the_limit_that_binds_is_named_with_the_shortest_test_within_it(binding, limit):
    ample = {"force": "1 MN", "acceleration": "9000 g", "velocity": "90 m/s", "stroke": "9 m"}
    shaker, table = SHAKER | ample | {binding: limit}, study(RANDOM, methods=["narrowband"])
    (found,) = plan_test(table, target_life="10 min", shaker=shaker).feasibility
    assert found.binding == binding and binding in found.shortfall
    assert found.nearest_life == pytest.approx(
        one.narrowband_life(found.highest_scale * one.MILES_RMS), rel=0.02
    )
    (again,) = plan_test(table, target_life=f"{1.001 * found.nearest_life} s", shaker=shaker).feasibility
    assert again.shortfall is None
    assert max(demand.usage or 0 for demand in again.demands) == pytest.approx(1, abs=1e-3)


def test_loads_of_one_shape_have_peaks_in_proportion():
    found = plan_test(study(DWELL, DWELL | {"scale": 3.0}), shaker=SHAKER).feasibility
    low, high = (np.array([demand.peak for demand in item.demands]) for item in found)
    assert high == pytest.approx(3 * low)


def test_yield_is_a_limit_without_a_shaker():
    (found,) = plan_test(study(DWELL, yield_strength="100 MPa"), target_life="1 min").feasibility
    assert found.binding == "stress"
    assert found.highest_scale == pytest.approx(100 / one.DWELL_AMPLITUDE, rel=0.02)


def test_missing_masses_are_pointed_out():
    warnings = " ".join(plan_test(study(DWELL), shaker={"force": "1 kN"}).warnings)
    assert "moving_mass" in warnings and "part_mass" in warnings


@pytest.mark.parametrize("criterion", ["von-mises", "signed-von-mises"])
@pytest.mark.parametrize("amplitude", [0, 10])
def test_random_peaks_grow_under_a_sine_and_under_any_criterion(criterion, amplitude):
    tones = {"tones": [{"frequency": "100 Hz", "amplitude": f"{amplitude} m/s^2"}]} if amplitude else {}
    table = study(RANDOM | tones | {"duration": "5 s"}) | {"analysis": {"criterion": criterion}}
    plan = plan_test(table, target_life="50 h")
    random = one.MILES_RMS * math.sqrt(2 * math.log(one.FREQUENCY * 50 * 3600))
    expected = plan.levels[0].load.scale * (one.DWELL_AMPLITUDE * amplitude / 10 + random)
    assert plan.feasibility[0].demands[-1].peak == pytest.approx(expected, rel=0.01)
