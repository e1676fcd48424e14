"""A command that meets a fault of its surroundings ends cleanly, and says what is wrong."""

import io
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.decks import INP
from support.small_study import TEXT

import modalife
from modalife.cli import COMMANDS, main
from modalife.core import MissingSoftware, units
from modalife.formats.signals import read_signal

STUDY = TEXT.replace('"91 N"', '"5 g"\nbase = "z"') + '[analysis]\nmethods = ["dirlik"]\n'
CURVE = ["--slope", "6", "--intercept", "1e16"]
STEERING = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")


@pytest.fixture(autouse=True)
def inputs(empty_folder):
    Path("s.toml").write_text(STUDY, encoding="utf-8")
    Path("bar.inp").write_text(INP)
    record = np.c_[np.arange(2000) / 1000, np.random.default_rng(0).normal(0, 50, 2000)]
    np.savetxt("r.csv", record, delimiter=",", header="time [s],gauge [MPa]", comments="")


def program(*arguments, before="", **options):
    """The installed command in a process of its own, `before` which some code runs."""
    script = f"{before}\nfrom modalife.cli import start\nstart()"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([sys.executable, "-c", script, *arguments], timeout=300, **options)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_output_in_a_narrow_encoding(monkeypatch, encoding):
    Path("s.toml").write_text(STUDY.replace("a/b <c>", "σ 試験"), encoding="utf-8")
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, stream)
    calls = [[name, "--help"] for name in COMMANDS]
    calls += [["run", "s.toml", "--out", "σ"], ["life", "r.csv", *CURVE], ["inspect", "r.csv"]]
    assert [main(call) for call in calls] == [0] * len(calls)
    assert main(["run", "試.toml"]) == 2
    stream.seek(0)
    assert "sigma \\u8a66\\u9a13: gaussian" in stream.read()


def test_control_characters_in_names_do_not_reach_the_terminal(cli):
    name, escaped = "a\x1b[2J\x9b0m\r\u202eb", r"a\u001b[2J\u009b0m\r\u202eb"
    Path("s.toml").write_text(STUDY.replace("a/b <c>", escaped), encoding="utf-8")
    Path("key.toml").write_text(f'"{escaped}" = 1\n{STUDY}', encoding="utf-8")
    for call in (
        [name],
        ["run", name],
        ["run", "key.toml"],
        ["run", "s.toml", f"--{name}"],
        ["modes", "bar.inp", "--count", name],
        ["life", "r.csv", *CURVE, "--column", name],
        ["synth", "s.toml", "--out", f"{name}.npy"],
        ["example", "scatter", "--out", f"{name}.toml"],
    ):
        answer = cli(*call)
        assert "[2J" in answer.out + answer.err
        assert not STEERING.search(answer.out + answer.err), call


@pytest.mark.parametrize("arguments", [["--help"], ["example"], ["example", "--json"], ["run", "--help"]])
def test_a_closed_pipe_is_quiet(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = program(*arguments, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full disk")
def test_output_that_is_lost_is_an_error():
    with Path("/dev/full").open("w") as full:
        done = program("example", "--json", stdout=full)
    assert (done.returncode, done.stderr[:40]) == (2, "error: Cannot write the output: No space")


SIGNAL_AT_IMPORT = """
import signal, sys, time

def plainly():
    signal.raise_signal({number})

def as_another_error():
    try:
        plainly()
    except KeyboardInterrupt:
        raise ImportError("initialisation failed") from None

def in_a_destructor():
    type("Doomed", (), dict(__del__=lambda self: plainly()))()
    for _ in range(2000):
        time.sleep(0.01)

class Finder:
    def find_spec(self, name, *rest):
        if name == "{module}":
            {how}()

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
"""


@pytest.mark.parametrize(
    ("number", "module", "how", "word"),
    [
        (signal.SIGINT, "cyclopts", "plainly", "interrupted"),
        (signal.SIGINT, "cyclopts", "as_another_error", "interrupted"),
        (signal.SIGINT, "cyclopts", "in_a_destructor", "interrupted"),
        (signal.SIGTERM, "jinja2", "plainly", "terminated"),
    ],
)
def test_a_signal_early_or_late_leaves_one_word_and_no_file(number, module, how, word):
    done = program("run", "s.toml", before=SIGNAL_AT_IMPORT.format(number=number, module=module, how=how))
    assert (done.returncode, done.stderr.splitlines()) == (128 + number, [word])
    assert not Path("s-results").exists()


@pytest.fixture
def broken(monkeypatch, tmp_path):
    """Puts a library that fails as it loads in front of the real one."""

    def shadow(library, error):
        (folder := tmp_path / "site").mkdir()
        (folder / f"{library}.py").write_text(f"raise {error}('made for another NumPy')")
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")]))
        monkeypatch.delitem(sys.modules, library, raising=False)
        units._registry.cache_clear(), units._factor.cache_clear()

    return shadow


@pytest.mark.parametrize("error", ["ImportError", "TypeError", "ValueError", "OSError"])
@pytest.mark.parametrize(
    ("library", "call"),
    [
        ("pint", ["run", "s.toml"]),
        ("cyclopts", ["example"]),
        ("nptdms", ["inspect", "r.tdms"]),
        ("openpyxl", ["life", "r.xlsx", *CURVE]),
        ("h5py", ["life", "r.h5", *CURVE]),
    ],
)
def test_a_library_that_does_not_load_is_named(cli, broken, library, call, error):
    for suffix, mark in {"tdms": b"TDSm", "xlsx": b"PK\x03\x04", "h5": b"\x89HDF\r\n\x1a\n"}.items():
        Path(f"r.{suffix}").write_bytes(mark + bytes(100))
    broken(library, error)
    answer = cli(*call)
    assert answer.status == 2
    assert re.match(rf"error: .* does not load \({error}: made for another NumPy\)", answer.err)
    assert answer.err.startswith(f"error: {library} ")


def test_from_python_it_is_missing_software(broken):
    broken("pint", "ValueError")
    with pytest.raises(MissingSoftware, match="pint does not load"):
        modalife.run("s.toml")
    Path("site/nptdms.py").write_text("raise TypeError")
    Path("r.tdms").write_bytes(b"TDSm" + bytes(100))
    with pytest.MonkeyPatch.context() as patch, pytest.raises(MissingSoftware, match="nptdms does not load"):
        patch.delitem(sys.modules, "nptdms", raising=False)
        read_signal("r.tdms")


def test_a_renderer_that_does_not_load_is_not_blamed_on_opengl(cli, broken):
    broken("pyvista", "ImportError")
    (warning,) = cli("modes", "bar.inp", "--units", "mm-t-s", "--out", "out", "--json").json["warnings"][-1:]
    assert "pyvista does not load" in warning


@pytest.mark.parametrize(
    ("call", "blocked"),
    [
        (["run", "s.toml"], "results.h5"),
        (["design", "s.toml", "--target-life", "1 h"], "report.html"),
        (["fit-sn", "ogrinec-harmonic"], "tests.csv"),
        (["inspect", "r.csv"], "psd.png"),
    ],
)
def test_a_file_that_cannot_be_replaced_is_named_and_the_others_stay(cli, call, blocked):
    Path("out", blocked).mkdir(parents=True)
    Path("out", blocked, "mine").write_text("old")
    for name in {"report.html", "summary.json", "design.json", "sn.png", "psd-1-gauge.csv"} - {blocked}:
        Path("out", name).write_text("old")
    answer = cli(*call, "--out", "out")
    assert answer.status == 2
    assert f"Cannot replace {Path('out', blocked)}" in answer.err
    assert {path.read_text() for path in Path("out").rglob("[a-z]*") if path.is_file()} == {"old"}
    assert Path("out", blocked, "mine").exists()
