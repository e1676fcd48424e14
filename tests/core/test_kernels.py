"""A kernel gives its answer whatever has become of its cache."""

import errno
import runpy
import tempfile
import tomllib
from pathlib import Path

import pytest
from numba.core import caching

SOURCE = """
from modalife.core.kernels import compiled

@compiled
def shifted(x):
    return x + 0x1122334455667788
"""


def run_anew():
    """Checks the answer of the kernel as a new process would find it, and tells whether it was cached."""
    kernel = runpy.run_path(str(Path("user.py").absolute()), run_name="__main__")["shifted"]
    assert kernel(1) == 0x1122334455667789
    return bool(kernel.stats.cache_hits)


@pytest.fixture(autouse=True)
def source(empty_folder, monkeypatch):
    monkeypatch.setattr(caching.config, "CACHE_DIR", str(Path("cache").absolute()))
    Path("user.py").write_text(SOURCE)


def other_constant(content):
    """Machine code that still loads and runs."""
    constant = (0x1122334455667788).to_bytes(8, "little")
    assert constant in content
    return content.replace(constant, bytes(8))


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda old: old[:20]),
        ("nbi", lambda old: b""),
        ("nbc", lambda old: old[:99]),
        ("nbc", other_constant),
    ],
)
def test_a_damaged_cache_is_made_anew(suffix, damage):
    run_anew()
    (file,) = Path("cache").rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [run_anew(), run_anew()] == [False, True]


@pytest.mark.parametrize(
    ("owner", "name", "number"),
    [(caching.os, "replace", errno.ENOSPC), (tempfile, "TemporaryFile", errno.EROFS)],
)
def test_a_full_or_read_only_disk_only_costs_time(monkeypatch, owner, name, number):
    def refuse(*arguments, **options):
        raise OSError(number, "refused")

    monkeypatch.setattr(owner, name, refuse)
    assert [run_anew(), run_anew()] == [False, False]


def test_no_kernel_has_a_cache_of_its_own():
    root = Path(__file__).parents[2]
    folders = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    sources = [path for folder in folders.values() for path in (root / folder).rglob("*.py")]
    assert not [path for path in sources if "cache=True" in path.read_text(encoding="utf-8")]
