"""A study's modal model, with the modes that its loads need, on a mesh that is fine enough for them."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from modalife.meshes.grading import Grading
from modalife.sources.build_load import drives_of
from modalife.sources.build_model import build_model
from modalife.sources.idle_keys import doubt_idle_keys
from modalife.sources.reach import reach_of
from modalife.statespace import ModalModel
from modalife.study.load_sections import LoadSection
from modalife.study.study import Study
from modalife.study.where import Drive

if TYPE_CHECKING:
    from modalife.meshes.part import Part
    from modalife.sources.solved_modes import Solved

Built = TypeVar("Built")


def model_for(study: Study, loads: Sequence[LoadSection], least: int = 0) -> ModalModel:
    """The model with the drives of `loads`, and the modes that cover them.

    A part that we solve gets at least `least` modes, whatever its `mode_count`.
    """
    doubt_idle_keys(study, loads)
    drives = list(dict.fromkeys(drive for load in loads for drive in drives_of(load)))
    top = max(reach_of(load, study.model) for load in loads)
    if study.model.source in ("modes", "results"):
        return build_model(study, drives, top or None)
    # Imported here so that a typed table does not wait for the mesher and the solver.
    from modalife.fem.modes import BAND_MARGIN
    from modalife.jobs.convergence import converge
    from modalife.jobs.rating import rate_loads
    from modalife.sources.solved_modes import PartSolver

    solver = PartSolver(study, drives)
    named = max(load.modes_needed() for load in loads)
    highest = max((mode for load in loads for mode in load.held_modes()), default=0)

    def solve(part: "Part") -> "Solved":
        if count := study.model.mode_count:
            return solver.solve(part, top or None, max(count, least))
        solved = solver.solve(part, top or None, None if top else named + 1)
        found = len(solved.modes.frequencies)
        if found < max(named, least):
            solved = solver.solve(part, None, max(named + 1, least))
        # A sine held at a mode needs the same modes as one at that frequency in Hz.
        held = float(solved.modes.frequencies[:highest].max(initial=0))
        if held > top and solved.modes.frequencies[-1] < BAND_MARGIN * held:
            return solver.solve(part, held, None)
        return solved

    if not study.model.sought_accuracy:
        return solve(solver.part(None)).model
    return converge(solver, solve, lambda model: rate_loads(study, loads, model))[0]


def modes_for(
    study: Study, drives: Iterable[Drive], top_frequency: float | None = None, count: int | None = None
) -> tuple[ModalModel, Grading | None]:
    """As `build_model`, on a mesh whose frequencies have converged, if the study asks for that.

    The grading makes that mesh again.
    """
    if not study.model.sought_accuracy:
        return build_model(study, drives, top_frequency, count), None
    from modalife.jobs.convergence import Rating, converge
    from modalife.sources.solved_modes import PartSolver

    solver, count = PartSolver(study, list(dict.fromkeys(drives))), count or study.model.mode_count
    return converge(
        solver,
        lambda part: solver.solve(part, top_frequency, count),
        lambda model: Rating(np.arange(len(model.frequencies)), np.zeros(0)),
    )
