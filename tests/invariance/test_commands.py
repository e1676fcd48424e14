"""`run`, `sweep`, `design` and `life` agree on a life, and what `design` proposes holds in a plain run."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from support.random_studies import ESTIMATORS, SOURCES, draw, hz, lives, numbers, run, times
from support.study_writing import Amount, Writer

from modalife.design import plan_test
from modalife.sweep import sweep

pytestmark = pytest.mark.filterwarnings("ignore::modalife.core.DoubtfulResult")


def at(table, path):
    for step in path:
        table = table[step]
    return table


@pytest.mark.seeds(15)
@pytest.mark.parametrize("source", SOURCES)
def test_a_sweep_gives_the_lives_of_its_runs(here, source, seed):
    """One number of the part and one of the rest are varied, so some runs share a model and some do not."""
    problem, rng = draw(seed, source), np.random.default_rng(seed)
    keys = [path for path in numbers(problem) if not {"source", "value"} & set(path)]
    of_part = [path for path in keys if path[0] in ("model", "mass", "static") and "mesh_size" not in path]
    others = [path for path in keys if path[0] not in ("model", "mass", "static") and "duration" not in path]
    chosen = [group[rng.integers(len(group))] for group in (of_part, others) if group]
    if source == "deck" and ("model", "damping") not in chosen:
        chosen.append(("model", "damping"))  # it is put into the shared model
    problems, vary = [problem], {}
    for path in chosen:
        key = ".".join(str(step + 1) if isinstance(step, int) else step for step in path)
        vary[key] = [Writer().plain(at(times(problem, path, factor), path)) for factor in (1, 1.1)]
        problems = [times(each, path, factor) for each in problems for factor in (1, 1.1)]
    rows = sweep(Writer().write(problem), vary=vary).rows
    for number, each in enumerate(problems, 1):
        found = {
            (row["case"], row["place"], row["method"]): row["life_s"] or np.inf
            for row in rows
            if row["run"] == number
        }
        # A shared model may have more modes than a run's own band needs.
        assert found == pytest.approx(lives(each), rel=1e-3), vary


@pytest.mark.seeds(18)
@pytest.mark.parametrize("source", SOURCES)
def test_the_level_that_design_proposes(source, seed):
    problem = draw(seed, source)
    written = lives(problem)["first", "hot spot", "rainflow"]
    target = float(np.clip(written, 100, 1e8) * 10 ** np.random.default_rng(seed).uniform(-1.5, 1.5))
    (found,) = plan_test(Writer().write(problem), target_life=f"{target} s", load=["first"]).summary()[
        "cases"
    ]
    problem["load"][0]["scale"] = found["scale"]
    life = lives(problem)["first", "hot spot", "rainflow"]
    assert (found["written_life_s"] or np.inf, found["life_s"]) == pytest.approx((written, life), rel=1e-3)
    if "endurance_limit" not in problem["sn"]:
        assert found["met"]
    if found["met"]:
        assert life == pytest.approx(target, rel=0.01 if "endurance_limit" in problem["sn"] else 1e-3)


@pytest.mark.seeds(20)
@pytest.mark.parametrize("source", SOURCES)
def test_the_band_that_design_proposes(source, seed):
    problem = draw(seed, source, "gaussian", ["von-mises", "max-normal", "max-shear"][seed % 3])
    band = plan_test(Writer().write(problem), target_life="3 h", load=["first"], band={}).summary()["band"]
    ((low, high),), load = band["bands_hz"], problem["load"][0]
    load |= {"band": [hz(low), hz(high)], "rms": Amount(band["input"]["rms"], load["rms"].kind), "scale": 1.0}
    problem["analysis"]["methods"] = ["dirlik"]
    life = lives(problem)["first", "hot spot", "dirlik"]
    assert (life, life) == pytest.approx((band["life_s"], 3 * 3600), rel=0.01)


@pytest.mark.seeds(21)
@pytest.mark.parametrize("source", SOURCES)
def test_life_on_the_stress_psd_of_a_run(cli, source, seed):
    problem = draw(seed, source, ["table", "two inputs"][seed % 2], "von-mises")
    problem["analysis"]["methods"] = list(ESTIMATORS)
    problem.pop("static", None)  # a PSD has no mean
    case = run(problem).cases[0]
    rows = np.c_[case.frequencies, case.hotspot.psd]
    np.savetxt("psd.csv", rows, delimiter=",", header="frequency [Hz],PSD [MPa^2/Hz]", comments="")
    methods = [word for name in ESTIMATORS for word in ("--method", name)]
    found = cli("life", "psd.csv", "--psd", "--sn", "study.toml", *methods, "--json").json
    assert found["life_s"] == pytest.approx(case.hotspot.lives, rel=0.01)


@pytest.mark.seeds(22)
@pytest.mark.parametrize("kind", ["sweep", "recording", "half-sine"])
@pytest.mark.parametrize("criterion", ["von-mises", "max-normal"])
def test_life_on_a_history_that_scipy_integrates(cli, kind, criterion, seed):
    """The stress is along one axis, and these signals are counted from rest."""
    problem = draw(seed, "typed", kind, criterion)
    modes = problem["model"]["source"]
    problem["model"]["source"] = modes = replace(modes, stresses=modes.stresses * np.eye(6)[0])
    problem["sn"].pop("endurance_limit", None)  # one cycle more or less would show
    expected = lives(problem)["first", "hot spot", "rainflow"]
    rate = cli("synth", "study.toml", "--out", "load.npy", "--json").json["rate_hz"]
    load = signal.resample_poly(np.load("load.npy").ravel(), 32, 1, window=("kaiser", 9))
    stress = np.zeros(len(load))
    for mode, omega in enumerate(2 * np.pi * modes.frequencies):
        oscillator = [modes.gains[mode, 0]], [1, 2 * modes.damping[mode] * omega, omega**2]
        top, bottom, _ = signal.cont2discrete(oscillator, 1 / (32 * rate), "foh")
        stress += signal.lfilter(top[0], bottom, load) * modes.stresses[mode, 0, 0]
    np.save("stress.npy", stress)
    flags = ["--rate", 32 * rate, "--unit", "Pa", "--sn", "study.toml", "--method", "rainflow", "--json"]
    assert cli("life", Path("stress.npy"), *flags).json["life_s"]["rainflow"] == pytest.approx(
        expected, rel=0.01
    )
