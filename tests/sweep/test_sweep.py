"""Sweeps of a one-mode table, whose life goes with rms^-k · damping^(k/2) · intercept."""

import csv
import math
import subprocess
import sys
import threading
import time
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from distributed import Client, LocalCluster

import modalife
from modalife.core.errors import collect_warnings
from modalife.examples import example_path
from modalife.study.study import parse_section, read_study_table
from modalife.sweep import journal, runner, sweep
from modalife.sweep.plan import SweepSection, make_plan

SCATTER = example_path("scatter").read_text()
BASE = SCATTER.partition("[sweep]")[0]


def plan(vary, **keys):
    return make_plan(parse_section(SweepSection, {"vary": vary, **keys}), read_study_table("scatter")[0])


def test_keys_reach_into_lists_by_number_by_name_or_all():
    vary = {
        "load": {"gaussian": {"rms": {"range": ["10 N", "1000 N"], "count": 3, "log": True}}},
        "load.seed": {"range": [1, 2], "count": 2},
        "model.modes[1].stress.2": [5.0],
    }
    runs = plan(vary).runs
    assert [(run.table["load"][0]["rms"], run.table["load"][0]["seed"]) for run in runs[1:3]] == [
        ("10 N", 2),
        ("100 N", 1),
    ]
    assert (len(runs), runs[0].table["model"]["modes"][0]["stress"][1]) == (6, 5.0)


def test_samples_follow_their_distribution_and_their_seed():
    vary = {"load.rms": {"normal": "90 N", "sd": "5 N"}, "load.seed": "random"}
    first, again, other = (
        [run.values for run in plan(vary, samples=400, seed=seed).runs] for seed in (1, 1, 2)
    )
    levels = [float(values["load.rms"].removesuffix(" N")) for values in first]
    assert (np.mean(levels), np.std(levels)) == pytest.approx((90, 5), abs=0.1)
    assert first == again != other
    assert len({values["load.seed"] for values in first}) == 400


def test_statistics_match_the_lognormal_closed_form(here, cli):
    Path("s.toml").write_text(SCATTER.replace('["80 N", "91 N"]', '["91 N"]'))
    case = cli("sweep", "s.toml", "--samples", 200, "--json").json["cases"][0]
    damping, curve = 2.77 * math.log(1.2), 0.15 * math.log(10)
    median = modalife.run("s.toml").cases[0].hotspot.lives["dirlik"]
    log_life = NormalDist(math.log(median), math.hypot(damping, curve))
    for percent in (10, 50, 90):
        assert case["life_s"][f"p{percent}"] == pytest.approx(
            math.exp(log_life.inv_cdf(percent / 100)), rel=0.08
        )
    low, high = case["failure_probability_interval"]
    assert low < log_life.cdf(math.log(36_000)) < high < low + 0.14
    assert case["spread_shares"]["model.damping"] == pytest.approx(damping**2 / log_life.variance, abs=0.03)
    rows = list(csv.DictReader(Path("s-sweep/sweep.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert (len(rows), rows[0]["load.rms [N]"], rows[0]["method"]) == (200, "91.0", "dirlik")


def test_infinite_lives_are_survivors(here, cli):
    sine = BASE.replace(
        'band = ["100 Hz", "1500 Hz"]\nrms',
        'signal = "sine"\nfrequency = "mode 1"\nduration = "3 s"\namplitude',
    )
    sine = sine.replace("scatter =", 'endurance_limit = "50 MPa"\nscatter =')
    Path("s.toml").write_text(
        sine + '[sweep]\nwithin = "1 yr"\nvary = { "load.amplitude" = ["1 N", "2 N", "20 N"] }'
    )
    case = cli("sweep", "s.toml", "--json").json["cases"][0]
    assert (case["failure_probability"], case["life_s"]["p50"]) == (pytest.approx(1 / 3), None)


def test_a_stopped_sweep_resumes_and_a_failed_run_is_recorded(here, cli, monkeypatch):
    Path("s.toml").write_text(BASE + '[sweep.vary]\nload.rms = ["1 N", "2 mm", "3 N", "4 N", "5 N"]')
    whole = runner.run_locally

    def stopped(jobs, workers):
        outcomes = whole(jobs, workers)
        yield from (next(outcomes), next(outcomes))
        raise KeyboardInterrupt

    monkeypatch.setattr(runner, "run_locally", stopped)
    assert cli("sweep", "s.toml").status == 130
    monkeypatch.setattr(runner, "run_locally", whole)
    answer = cli("sweep", "s.toml", "--json").json
    assert (answer["resumed"], list(here[-1].runs), answer["cases"][0]["runs"]) == (2, [3, 4], 4)
    assert answer["failed"][0]["run"] == 2
    assert "'mm' is not a unit" in Path("s-sweep/sweep.csv").read_text(encoding="utf-8")
    Path("s.toml").write_text(Path("s.toml").read_text().replace("5.54", "6"))
    assert cli("sweep", "s.toml", "--json").json["resumed"] == 0


def test_runs_that_other_code_made_are_not_resumed(here, cli, monkeypatch):
    Path("s.toml").write_text(BASE + '[sweep.vary]\nload.rms = ["1 N", "3 N"]')
    assert [cli("sweep", "s.toml", "--json").json["resumed"] for _ in range(2)] == [0, 2]
    monkeypatch.setattr(journal, "_CODE", journal._CODE[1:])
    assert cli("sweep", "s.toml", "--json").json["resumed"] == 0


def test_runs_share_a_model_unless_the_part_changes(here, tmp_path):
    study = example_path("mission").read_text().replace("damping", 'mesh_size = "8 mm"\ndamping', 1)
    vary = (
        'model.damping = [0.02, 0.04]\n"load.scale" = [1.0, 2.0]\nmodel.dimensions.tip_mass = ["0 g", "9 g"]'
    )
    (tmp_path / "s.toml").write_text(f"{study}\n[sweep.vary]\n{vary}")
    with collect_warnings():
        rows = sweep(tmp_path / "s.toml").cases["road"]
    assert [len(job.runs) for job in here] == [4, 4]
    by = {(row["model.damping"], row["load.scale"], row["model.dimensions.tip_mass"]): row for row in rows}
    plain = by[0.02, 1, "0 g"]
    assert plain["life_s"] / by[0.02, 2, "0 g"]["life_s"] == pytest.approx(64)
    assert plain["rms_mpa"] / by[0.04, 1, "0 g"]["rms_mpa"] == pytest.approx(2**0.5, rel=0.05)
    assert by[0.02, 1, "9 g"]["first_mode_hz"] < 0.9 * plain["first_mode_hz"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "vary is missing"),
        ('[sweep.vary]\nload.rsm = ["1 N"]', "Did you mean 'rms'?"),
        ('[sweep.vary]\nload.rms = { uniform = ["1 N", "2 kN"] }', "same unit"),
        ('[sweep.vary]\nload.rms = { uniform = ["1 N", "2 N"] }', "samples goes with a distribution"),
        ('[sweep.vary]\n"load[2].rms" = ["1 N"]', "there is no item 2"),
        ('[sweep]\nmethod = "rainflow"\nvary = { "load.rms" = ["1 N"] }', "not among analysis.methods"),
    ],
)
def test_bad_sweeps_are_refused(here, cli, table, message):
    Path("s.toml").write_text(BASE + table)
    answer = cli("sweep", "s.toml")
    assert answer.status == 2
    assert message in answer.err


def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(tmp_path):
    """The workers start in another folder, and the PSD's file is gone by the time that they run."""
    home, away = tmp_path / "home", tmp_path / "away"
    home.mkdir(), away.mkdir()
    (home / "psd.csv").write_text("frequency [Hz],PSD [N^2/Hz]\n100,6\n1500,6\n")
    study = BASE.replace('band = ["100 Hz", "1500 Hz"]\nrms = "91 N"', 'psd = "psd.csv"\nduration = "40 s"')
    (home / "s.toml").write_text(
        study.replace("dirlik", "rainflow") + "[sweep.vary]\nload.seed = { range = [1, 24], count = 24 }"
    )
    with collect_warnings():
        local = sweep(home / "s.toml", workers=2).rows

    with (
        LocalCluster(
            0,
            host="127.0.0.1",
            processes=True,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command, cwd=away, stderr=subprocess.DEVNULL) for _ in range(2)]
        done_at_kill = []

        def disturb():
            deadline = time.monotonic() + 200
            while not cluster.scheduler.tasks and time.monotonic() < deadline:
                time.sleep(0.005)
            (home / "psd.csv").unlink()
            while len(done := list(home.glob("out/runs/[0-9a-f]*"))) < 3 and time.monotonic() < deadline:
                time.sleep(0.005)
            workers[0].kill()
            done_at_kill.append(len(done))

        try:
            client.wait_for_workers(2, timeout=120)
            (disturber := threading.Thread(target=disturb)).start()
            with collect_warnings():
                remote = sweep(home / "s.toml", home / "out", scheduler=cluster.scheduler_address).rows
            disturber.join()
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert 3 <= done_at_kill[0] < 24
    assert remote == local
    assert len({row["life_s"] for row in local}) == 24


def test_a_duty_named_like_a_load_keeps_its_own_statistics(here):
    duty = '[[duty]]\nname = "gaussian"\nsteps = [{ load = "gaussian", time = "1 h" }]\n'
    Path("same.toml").write_text(BASE + duty + '[sweep.vary]\n"load.rms" = ["80 N", "91 N"]\n')
    cases = sweep("same.toml").cases
    assert len(cases["gaussian"]) == len(cases["duty gaussian"]) == 2


def test_runs_with_other_methods_stay_in_the_statistics(here):
    vary = '[sweep.vary]\n"analysis.methods" = [["dirlik"], ["narrowband"]]\n'
    Path("methods.toml").write_text(BASE + vary)
    case = sweep("methods.toml").summary()["cases"][0]
    assert (case["runs"], case["method"]) == (2, "dirlik or narrowband")
