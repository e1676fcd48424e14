import json
import os
from types import SimpleNamespace

import pytest
from hypothesis import settings
from support.small_study import TEXT

import modalife
from modalife.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["MODALIFE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The result of the small study, and its folder."""
    folder = tmp_path_factory.mktemp("finished")
    (folder / "study.toml").write_text(TEXT, encoding="utf-8")
    return modalife.run(folder / "study.toml", folder / "out"), folder / "out"


@pytest.fixture
def cli(capfd):
    """Runs a command in `tmp_path`; gives its status, out, err and, with --json, the parsed object."""

    def call(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        parsed = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=status, out=out, err=err, json=parsed)

    return call


@pytest.fixture
def here(monkeypatch):
    """Runs a sweep's tasks in this process, which is quicker, and lists the jobs."""
    from modalife.sweep import runner
    from modalife.sweep.tasks import solve_model, solve_run

    seen = []

    def run_here(jobs, workers):
        for job in jobs:
            seen.append(job)
            shared = solve_model(job.widest, job.folder, {})
            for number, table in job.runs.items():
                yield number, solve_run(table, job.folder, {}, shared)

    monkeypatch.setattr(runner, "run_locally", run_here)
    return seen
