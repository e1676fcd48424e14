"""A tone in a recording meets its resonance, however narrow that is and however weak the tone."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import oscillator as one
from support.block_meshes import cantilever
from support.calculix import write_deck
from support.jumps import find_jump
from support.random_studies import draw, lives, times

import modalife
from modalife.fem import solve_modes
from modalife.sources.build_load import top_frequency_of
from modalife.sources.reach import reach_of
from modalife.study.study import parse_study


def record(rate, seconds, top, rms, tone, amplitude, until=math.inf):
    """Noise from 20 Hz to `top` with a gap about the tone, so that only the tone drives a mode there."""
    time = np.arange(seconds * rate) / rate
    lines = np.fft.rfftfreq(len(time), 1 / rate)
    filled = (lines >= 20) & (lines <= top) & (abs(lines - tone) > 10)
    noise = np.fft.irfft(filled * np.exp(2j * np.pi * np.random.default_rng(0).random(len(lines))))
    np.save(
        "record.npy", rms * noise / noise.std() + amplitude * np.sin(2 * np.pi * tone * time) * (time < until)
    )
    return {"file": "record.npy", "rate": f"{rate} Hz", "unit": "m/s^2"}


def run(load, damping=0.002, frequency=100):
    mode = one.MODE | {"frequency": f"{frequency} Hz", "damping": damping}
    study = one.study(load, modes=[mode], methods=["narrowband"])
    del study["model"]["damping"]
    return modalife.run(study)


def resonant_rms(amplitude, damping=0.002, frequency=100):
    return one.STRESS * one.GAIN * amplitude / (2 * damping * (2 * np.pi * frequency) ** 2) / 2**0.5


@pytest.mark.parametrize("signal", ["recording", "gaussian"])
@pytest.mark.parametrize("damping", [0.002, 0.005])
def test_the_lines_of_a_psd_follow_from_the_damping(signal, damping):
    result = run({"recording": record(1024, 40, 230, 4, 100, 1.5), "signal": signal}, damping)
    assert result.cases[0].hotspot.rms == pytest.approx(resonant_rms(1.5, damping), rel=0.025)
    assert not any("spacing" in text for text in result.warnings)


@pytest.mark.parametrize(("until", "warned"), [(2, True), (math.inf, False)])
def test_a_steady_signal_from_a_record_of_bursts_is_doubted(until, warned):
    result = run({"recording": record(1024, 40, 230, 4, 100, 1.5, until), "signal": "gaussian"})
    assert any("resonance at 100 Hz" in text and "in bursts" in text for text in result.warnings) == warned


def test_long_windows_still_see_the_start_of_a_record():
    result = run({"recording": record(1024, 40, 230, 4, 100, 3, until=8)})
    # It builds up and dies away with the time constant τ, which costs τ of the 8 s.
    share = (8 - 1 / (2 * np.pi * 100 * 0.002)) / 40
    assert result.cases[0].hotspot.rms == pytest.approx(resonant_rms(3) * share**0.5, rel=0.025)


def test_a_resolution_that_is_asked_for_is_kept_and_doubted():
    recording = record(1024, 20, 230, 4, 100, 1.5)
    coarse = run({"recording": recording | {"resolution": "4 Hz"}})
    assert coarse.cases[0].hotspot.rms < 0.5 * resonant_rms(1.5)
    assert any("4 Hz, is too coarse" in text and "0.4 Hz wide" in text for text in coarse.warnings)
    damped = run({"recording": recording | {"resolution": "1 Hz"}}, damping=0.05)
    assert not any("spacing" in text for text in damped.warnings)


def test_a_record_too_short_for_its_tone_is_doubted():
    assert any(
        "Record 20 s" in text for text in run({"recording": record(1024, 2, 230, 4, 100, 1.5)}).warnings
    )


@pytest.mark.parametrize("signal", ["recording", "gaussian"])
def test_a_weak_tone_above_the_noise_reaches_its_mode(signal):
    result = run({"recording": record(6000, 8, 360, 30, 1000, 0.4), "signal": signal}, frequency=1000)
    below = one.STRESS * one.GAIN * 30 / (2000 * np.pi) ** 2 * 1.05
    expected = math.hypot(resonant_rms(0.4, frequency=1000), below)
    assert result.cases[0].hotspot.rms == pytest.approx(expected, rel=0.025)


BAR = cantilever("hex20", (0.12, 0.018, 0.006), (6, 1, 1))


def bar_study(load, **model):
    write_deck(BAR, "bar.inp")
    return {
        "model": {"mesh": "bar.inp", "units": "m-kg-s", "damping": 0.002, **model},
        "sn": {"slope": 6, "intercept": 1e12},
        "analysis": {"methods": ["dirlik"]},
        "load": {"base": "y", **load},
    }


def test_the_mode_that_a_weak_tone_meets_is_solved():
    sideways = float(solve_modes(BAR, 2).frequencies[1])
    load = {"recording": record(6000, 4, 360, 30, sideways, 0.4)}
    found, many, few = (
        modalife.run(bar_study(load, **keys)) for keys in ({}, {"mode_count": 6}, {"mode_count": 1})
    )
    lives = [result.cases[0].hotspot.lives["dirlik"] for result in (found, many, few)]
    assert lives[0] == pytest.approx(lives[1], rel=0.01) and lives[2] > 100 * lives[0]
    assert any("Modes are missing" in text for text in few.warnings)


@pytest.mark.parametrize(
    ("amplitude", "damping", "further"), [(0.4, 0.002, True), (0.4, 0.05, False), (0, 0.002, False)]
)
def test_more_modes_are_solved_only_if_the_damping_lets_a_tone_matter(amplitude, damping, further):
    study = parse_study(bar_study({"recording": record(6000, 4, 360, 30, 1000, amplitude)}, damping=damping))
    (load,) = study.load
    assert top_frequency_of(load) == pytest.approx(360, rel=0.05)
    assert reach_of(load, study.model) == (
        pytest.approx(1000, rel=0.01) if further else top_frequency_of(load)
    )


def test_a_psd_reaches_no_further_than_its_band():
    study = parse_study(bar_study({"band": ["20 Hz", "2000 Hz"], "rms": "14 g"}))
    assert reach_of(study.load[0], study.model) == 2000


@pytest.fixture
def short_record():
    """Two modes, of which one barely matters, under a record whose two PSDs differ by chance."""
    problem = draw(200, "typed", "recording", "von-mises")
    problem["analysis"]["methods"] = ["narrowband"]

    def life(factor, **ways):
        scaled = times(problem, ("model", "source", "stresses", 0), factor)
        return lives(scaled, **ways)["first", "hot spot", "narrowband"]

    return life


def test_the_lines_do_not_depend_on_the_axes(short_record):
    turn = Rotation.random(random_state=200).as_matrix()
    for factor in (0.8, 1, 1.25):
        assert short_record(factor, turn=turn) == pytest.approx(short_record(factor), rel=1e-6)


def test_finer_lines_come_in_by_degrees(short_record):
    assert not find_jump(lambda factor: np.log(short_record(factor)), 0.4, 2, tolerance=0.03)
