"""Folders that are written whole or not at all."""

import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support.small_study import contents

from modalife.core.errors import InputError
from modalife.core.files import atomic_folder, atomic_path, file_stem


def test_a_killed_writer_leaves_earlier_results(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "a").write_text("old")
    script = (
        "import os\nfrom modalife.core.files import atomic_folder\n"
        "with atomic_folder('out') as folder:\n (folder / 'a').write_text('new'); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -signal.SIGKILL
    assert (tmp_path / "out" / "a").read_text() == "old"


def test_writers_at_once_leave_the_files_of_one(tmp_path):
    def write(number):
        with atomic_folder(tmp_path, outdated=["stale"]) as folder:
            for name in "abcdef":
                (folder / name).write_text(str(number))

    for name in ("stale", "notes"):
        (tmp_path / name).write_text("mine")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(16)))
    assert len({(tmp_path / name).read_text() for name in "abcdef"}) == 1
    assert ((tmp_path / "stale").exists(), (tmp_path / "notes").exists()) == (False, True)


@pytest.mark.parametrize(
    ("text", "stem"), [("../../etc", "etc"), ("NUL", "_NUL"), ("a: b?", "a-b"), ("", "unnamed")]
)
def test_a_users_text_as_a_file_name(text, stem):
    assert file_stem(text) == stem


@pytest.mark.parametrize("fault", [PermissionError(13, "in use"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing", range(6))
def test_a_fault_at_any_move_leaves_all_the_old_files(tmp_path, monkeypatch, fault, failing):
    old = {"a": b"old", "c": b"old", "stale-1": b"old", ".lock": b""}
    for name, content in old.items():
        (tmp_path / name).write_bytes(content)
    move, moved = Path.replace, []

    def replace(source, target):
        moved.append(source.name)
        # What a kill at this moment would leave.
        assert len({path.read_bytes() for path in tmp_path.glob("[a-z]*")}) <= 1
        if len(moved) == failing + 1:
            raise fault
        return move(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    with (
        pytest.raises((InputError, KeyboardInterrupt)) as caught,
        atomic_folder(tmp_path, ["stale-*"]) as folder,
    ):
        for name in "abc":
            (folder / name).write_text("new")
    assert contents(tmp_path) | {".lock": b""} == old
    assert caught.value is fault or f"{tmp_path / moved[failing]}: Permission denied. Close" in str(
        caught.value
    )


def test_a_staged_file_that_cannot_be_written_goes_by_its_own_name():
    named = re.escape(f"Cannot write {Path('out', 'a.csv')}: No space")
    with (
        pytest.raises(InputError, match=named),
        atomic_folder("out") as folder,
        atomic_path(folder / "a.csv"),
    ):
        raise OSError(28, "full")
