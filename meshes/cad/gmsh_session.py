"""Running gmsh.

Each job gets a fresh process in an empty folder. gmsh keeps its options in globals, installs a signal
handler, prints from C++ and can crash on a damaged file; none of that reaches the caller this way, and
a gmsh session of the caller's own is left alone.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from modalife.core.errors import InputError, MissingSoftware, warn
from modalife.core.files import unwritable
from modalife.core.limits import MAX_NODES, check_limit
from modalife.meshes.grading import GROWTH
from modalife.meshes.mesh import ElementBlock, Mesh

MILLIMETRE = 1e-3
TIME_LIMIT = 1800  # seconds
# Elements expected of a mesh size, past which it is refused unmeshed: a solve would take over 100 GB.
MAX_MESHED = 3_000_000

_START = "import sys; sys.path.append(sys.argv[1]); import gmsh_worker; gmsh_worker.main()"
_INSTALL = (
    "On Debian or Ubuntu, run: sudo apt-get install libglu1-mesa libxcursor1 libxft2 libxinerama1 libgomp1. "
    "Where gmsh has no wheel, as on ARM Linux, install the system's python3-gmsh and let the environment "
    "see it. Mesh files, decks and modal tables need no gmsh."
)


@contextmanager
def job_folder() -> Iterator[Path]:
    """An empty folder for one job's files."""
    try:
        with tempfile.TemporaryDirectory(prefix="modalife-", ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as error:
        raise unwritable(Path(tempfile.gettempdir()), error) from error


class GmshFailure(InputError):
    """A job that gmsh did not finish. `reason` has no cure in it; `answer` and `log` are what it left."""

    def __init__(self, reason: str, answer: dict[str, Any] | None = None, log: str = "") -> None:
        super().__init__(f"{reason.rstrip('.')}. Check that the solid is sound, or try another mesh size.")
        self.reason, self.answer, self.log = reason.rstrip("."), answer or {}, log


def run_gmsh(job: Mapping[str, Any], folder: Path, patience: float = TIME_LIMIT) -> dict[str, Any]:
    """Hand a job to `gmsh_worker`, and return its answer.

    It has stalled if it works for `patience` seconds of processor time without a line in its log.
    """
    (folder / "job.json").write_text(json.dumps({**job, "growth": GROWTH}), encoding="utf-8")
    command = [sys.executable, "-P", "-c", _START, str(Path(__file__).parent)]
    log = folder / "log.txt"
    with (
        log.open("wb") as stream,
        subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=stream, stderr=stream) as worker,
    ):
        try:
            stall = _watch(worker, log, patience)
        finally:
            worker.kill()
    said = log.read_text(encoding="utf-8", errors="replace")
    if stall:
        raise GmshFailure(stall, log=said)
    if worker.returncode:
        last_words = "".join(f" ({line})" for line in said.splitlines()[-1:])
        raise GmshFailure(f"gmsh stopped with status {worker.returncode}{last_words}", log=said)
    answer: dict[str, Any] = json.loads((folder / "answer.json").read_text(encoding="utf-8"))
    if "missing" in answer:
        raise MissingSoftware(f"Meshing needs gmsh, which does not load ({answer['missing']}). {_INSTALL}")
    if "refusal" in answer and "trouble" not in answer:
        raise InputError(answer["refusal"])
    if "refusal" in answer or "failure" in answer:
        raise GmshFailure(answer.get("refusal") or f"gmsh reports: {answer['failure']}", answer, said)
    return answer


def _watch(worker: subprocess.Popen[bytes], log: Path, patience: float) -> str | None:
    """Wait for the worker's end, or say why that was given up."""
    import psutil

    length, last_line, deadline = 0, 0.0, time.monotonic() + TIME_LIMIT
    while time.monotonic() < deadline:
        with suppress(subprocess.TimeoutExpired):
            worker.wait(0.5)
            return None
        # Processor time, so that a busy machine gives the same mesh as an idle one.
        with suppress(psutil.Error):
            process = psutil.Process(worker.pid)
            worked = sum(each.cpu_times().user for each in (process, *process.children(recursive=True)))
            if log.stat().st_size > length:
                length, last_line = log.stat().st_size, worked
            elif worked > last_line + patience:
                return f"gmsh made no progress for {patience:g} s"
    return f"gmsh did not finish in {TIME_LIMIT / 60:g} minutes"


def read_tetrahedra(folder: Path) -> tuple[Mesh, dict[str, Any]]:
    """The tet10 mesh that a job left, in metres, and the other arrays that came with it."""
    with np.load(folder / "mesh.npz") as stored:
        arrays = dict(stored)
    check_limit(len(arrays["points"]), MAX_NODES, "nodes", "Give a larger mesh_size.")
    block = ElementBlock("tet10", arrays["nodes"].astype(np.int64))
    return Mesh(arrays["points"] * MILLIMETRE, (block,), creases=arrays.get("creases")), arrays


def doubt_flattened(answer: Mapping[str, Any], subject: str) -> None:
    if answer["flattened"]:
        warn(
            f"In {subject}, {answer['flattened']} curved elements were flattened to keep them valid, which "
            "disturbs the stress there. A smaller mesh_size avoids it."
        )
