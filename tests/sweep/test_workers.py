"""However a command is ended, no process of its own outlives it."""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from support.small_study import TEXT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

SWEEP = [sys.executable, "-m", "modalife", "sweep", "s.toml", "--workers", "1", "--out", "out"]
SLOW_START = """
import signal, sys, time
if "LokyProcess-1" in sys.orig_argv:
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        print("the worker heard it", file=sys.stderr, flush=True)
    open("starting", "w")
    time.sleep(600)
"""


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return found


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def ended(command, is_ready, end):
    """The status and standard error of a command that `end` is done to, once all its children are gone."""
    with Path("err").open("w") as err:
        parent = psutil.Popen(
            command,
            stderr=err,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    children = []
    try:
        assert until(lambda: is_ready(parent))
        children = parent.children(recursive=True)
        assert children
        end(parent)
        status = parent.wait(120)
        assert until(lambda: not any(map(is_alive, children)))
    finally:
        for process in filter(is_alive, [parent, *children]):
            process.kill()
    return status, Path("err").read_text()


def has_a_run(parent):
    return any(Path("out/runs").glob("[0-9a-f]*"))


def has_a_starting_worker(parent):
    return Path("starting").exists()


def ctrl_c(parent):
    os.killpg(parent.pid, signal.SIGINT)


@pytest.mark.parametrize(
    ("is_ready", "end", "status", "said"),
    [
        (has_a_starting_worker, ctrl_c, 130, "interrupted\n"),
        (has_a_run, psutil.Popen.terminate, 143, "terminated\n"),
        (has_a_run, psutil.Popen.kill, -9, None),
    ],
)
def test_a_sweep(monkeypatch, is_ready, end, status, said):
    if is_ready is has_a_starting_worker:
        Path("sitecustomize.py").write_text(SLOW_START)
        monkeypatch.setenv("PYTHONPATH", os.pathsep.join([".", os.environ.get("PYTHONPATH", "")]))
    vary = '[sweep.vary]\n"sn.slope" = { range = [4, 8], count = 100 }'
    Path("s.toml").write_text(TEXT.replace('"4 s"', '"40 s"') + vary, encoding="utf-8")
    found, err = ended(SWEEP, is_ready, end)
    assert found == status
    assert said is None or err == said


def test_the_renderer_while_it_loads():
    """A library that never finishes loading stands for a graphics driver that hangs."""
    Path("site").mkdir()
    Path("site/pyvista.py").write_text("import time\nopen('loading', 'w')\ntime.sleep(600)")
    script = (
        "import os, time\nfrom modalife.views.render.renderer import Renderer\n"
        "os.environ['PYTHONPATH'] = 'site:' + os.environ.get('PYTHONPATH', '')\n"
        "r = Renderer()\ntime.sleep(600)"
    )
    ended([sys.executable, "-c", script], lambda parent: Path("loading").exists(), psutil.Popen.kill)


def test_gmsh_while_it_works():
    Path("site").mkdir()
    Path("site/gmsh.py").write_text(
        "import time\ndef initialize(*a, **k):\n    open('working', 'w')\n    time.sleep(600)"
    )
    script = (
        "import os, pathlib\nfrom modalife.meshes.cad.gmsh_session import run_gmsh\n"
        "os.environ['PYTHONPATH'] = 'site'\nrun_gmsh({'task': 'solid'}, pathlib.Path())"
    )
    ended([sys.executable, "-c", script], lambda parent: Path("working").exists(), psutil.Popen.kill)
