"""A sweep resumes only the runs whose files still say the same."""

import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from distributed import LocalCluster
from support.calculix import run_calculix
from support.decks import INP, STEEL, edited

import modalife
from modalife.core.errors import InputError
from modalife.sweep import runner, sweep, workers

pytestmark = pytest.mark.filterwarnings("ignore::modalife.core.DoubtfulResult")

TYPED = 'stress_unit = "MPa", modes = [{ frequency = "120 Hz", input = 0.3, stress = [2e6, 0, 0, 0, 0, 0] }]'
FLAT = 'band = ["20 Hz", "300 Hz"], rms = "3 g"'


def write_study(model, load):
    lines = [
        f"model = {{ damping = 0.02, {model} }}",
        f"load = {{ {load} }}",
        'analysis.methods = ["dirlik"]',
    ]
    lines += ["sn = { slope = 6, intercept = 1e16 }", 'sweep.vary."sn.slope" = [4, 6]']
    Path("s.toml").write_text("\n".join(lines))


def swept(**options):
    """The lives at slopes 4 and 6, and how many were found finished."""
    result = sweep("s.toml", "out", **options)
    return np.array([row["life_s"] for row in result.rows]), result.summary()["resumed"]


def write_sheet(density):
    book = openpyxl.Workbook()
    book.active.title = "Z axis"
    for row in (["frequency [Hz]", "PSD [g^2/Hz]"], [20, density], [300, density]):
        book.active.append(row)
    book.save("profile.xlsx")


def write_table(density):
    Path("psd.csv").write_text(f"frequency [Hz],PSD [g^2/Hz]\n20,{density}\n300,{density}\n")


def write_recording(density):
    np.save("road.npy", np.random.default_rng(1).normal(0, (500 * density) ** 0.5, 20_000))


@pytest.mark.parametrize(
    ("write", "load"),
    [
        (write_sheet, 'base = "z", psd = "profile.xlsx#Z axis"'),
        (write_sheet, 'inputs = [{ base = "z", psd_file = { file = "profile.xlsx#Z axis" } }]'),
        (write_table, 'base = "z", psd = "psd.csv"'),
        (write_recording, 'base = "z", recording = { file = "road.npy", rate = "1 kHz", unit = "g" }'),
    ],
)
def test_twice_the_level_in_a_loads_file(here, write, load):
    write_study(TYPED, load)
    write(0.04)
    before, _ = swept()
    assert swept()[1] == 2
    write(0.16)
    assert swept() == (pytest.approx(before / [2**4, 2**6]), 0)


def test_a_named_sheet_travels_to_a_cluster(monkeypatch):
    monkeypatch.setattr(workers, "_check_workers", lambda client: None)
    write_study(TYPED, 'base = "z", psd = "profile.xlsx#Z axis"')
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        write_sheet(0.04)
        before, _ = swept(scheduler=cluster.scheduler_address)
        assert before[1] == pytest.approx(modalife.run("s.toml").cases[0].hotspot.lives["dirlik"])
        write_sheet(0.16)
        assert swept(scheduler=cluster.scheduler_address) == (pytest.approx(before / [2**4, 2**6]), 0)


def test_a_file_that_changes_meanwhile_spoils_no_kept_run(here, monkeypatch):
    write_study(TYPED, 'base = "z", psd = "psd.csv"')
    write_table(0.04)
    whole = runner.run_locally

    def disturbed(jobs, count):
        outcomes = whole(jobs, count)
        write_table(0.04)  # saved again as it was
        yield next(outcomes)
        write_table(0.16)
        yield from outcomes

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"psd\.csv changed while"):
        patch.setattr(runner, "run_locally", disturbed)
        swept()
    write_table(0.04)
    lives, resumed = swept()
    assert (lives[1], resumed) == (pytest.approx(modalife.run("s.toml").cases[0].hotspot.lives["dirlik"]), 1)


def test_an_include_of_a_deck(here):
    """Far below its first mode, a part's stress goes with its density."""
    write_study('mesh = "bar.inp", units = "mm-t-s"', f'base = "z", {FLAT}')
    Path("bar.inp").write_text(edited(INP, STEEL, "*INCLUDE, INPUT=steel.inc\n"))
    Path("steel.inc").write_text(STEEL)
    before, _ = swept()
    assert swept()[1] == 2
    Path("steel.inc").write_text(edited(STEEL, "7.85E-9", "15.7E-9"))
    assert swept() == (pytest.approx(before / [2**4, 2**6], rel=0.01), 0)


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
def test_an_include_of_the_deck_beside_imported_modes(here, tmp_path):
    load = 'force = "z", where = { set = "PUSHED" }, band = ["20 Hz", "300 Hz"], rms = "300 N"'
    write_study('results = "bar.frd", units = "mm-t-s"', load)
    outputs = "*NODE FILE\nU\n*EL FILE\nS\n*END STEP"
    Path("bar.inp").write_text(edited(INP, STEEL, f"*INCLUDE, INPUT=set.inc\n{STEEL}", "*END STEP", outputs))
    Path("set.inc").write_text("*NSET, NSET=PUSHED\n5, 6, 7, 8\n")
    run_calculix(tmp_path / "bar.inp")
    middle, _ = swept()
    assert swept()[1] == 2
    Path("set.inc").write_text("*NSET, NSET=PUSHED\n9, 10, 11, 12\n")
    tip, resumed = swept()
    assert (tip[1], resumed) == (pytest.approx(modalife.run("s.toml").cases[0].hotspot.lives["dirlik"]), 0)
    assert tip[1] < middle[1] / 2
