import pytest

from modalife.sweep import runner
from modalife.sweep.tasks import solve_model, solve_run


@pytest.fixture
def here(monkeypatch):
    """Runs the tasks in this process, which is quicker, and lists the jobs."""
    seen = []

    def run_here(jobs, workers):
        for job in jobs:
            seen.append(job)
            shared = solve_model(job.widest, job.folder, {})
            for number, table in job.runs.items():
                yield number, solve_run(table, job.folder, {}, shared)

    monkeypatch.setattr(runner, "run_locally", run_here)
    return seen
