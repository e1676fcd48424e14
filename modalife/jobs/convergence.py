"""Refining a part's mesh, pass by pass, until its lives and frequencies hold still."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from modalife.core import progress
from modalife.core.arrays import FloatArray, IntArray
from modalife.core.errors import InputError, collect_warnings, warn
from modalife.fem.frequency_errors import frequency_errors
from modalife.fem.refinement import Refiner, Wishes
from modalife.meshes.grading import Grading
from modalife.meshes.part import Part
from modalife.sources.solved_modes import PartSolver, Solved
from modalife.statespace import ModalModel
from modalife.statespace.meshing_record import Meshing, MeshPass

FREQUENCY_TOLERANCE = 0.005
_MOST_PASSES = 12
# The estimate of a frequency's error is about this many times the error.
_OVERESTIMATE = 2.0
# A pass that refines little moves nothing, so the estimated error of a frequency must be small too.
_FREQUENCY_ERROR = 0.01
# A mesh of fewer elements solves in seconds, and is held to a closer tolerance.
_CHEAP = 12_000
# Up to this many elements over the accuracy, a pass also works on the frequencies' estimated error, until
# that is this share of the tolerance on stress.
_SPARE, _STIFFNESS_SHARE = 2500, 0.1


@dataclass(frozen=True, eq=False)
class Rating:
    """What a model's loads do to it.

    `lives` are those that must hold still, in seconds, and `shortest` is the one to report. Each of
    `severities` gives each point a measure that goes with the stress, whose highest value is to be settled;
    life goes with its power `slope`. `driven` are the modes that matter.
    """

    driven: IntArray
    lives: FloatArray
    shortest: float | None = None
    severities: Sequence[FloatArray] = ()
    slope: float = 1.0


@dataclass(frozen=True, eq=False)
class _Pass:
    grading: Grading
    solved: Solved
    rating: Rating
    warnings: list[str]


def converge(
    solver: PartSolver, solve: Callable[[Part], Solved], rate: Callable[[ModalModel], Rating]
) -> tuple[ModalModel, Grading]:
    """The model on the last mesh, with the record of its passes, and the grading of that mesh."""
    section = solver.study.model
    accuracy, budget = section.sought_accuracy, section.element_budget
    assert accuracy

    def attempt(grading: Grading, part: Part, warnings: list[str]) -> _Pass:
        title = f"Pass {len(records) + 1}: {part.mesh.element_count:,} elements"
        with progress.step(title), collect_warnings(pass_on_failure=not records) as more:
            solved = solve(part)
            # The factor is the largest thing in memory, and the next pass needs the room.
            solved = replace(solved, modes=replace(solved.modes, structure=None))
            return _Pass(grading, solved, rate(solved.model), warnings + more)

    records: list[MeshPass] = []
    with collect_warnings(pass_on_failure=True) as warnings:
        part = solver.part(Grading())
    last, obstacle, strictness = attempt(Grading(), part, warnings), None, 1.0
    records.append(MeshPass(part.mesh.element_count, last.rating.shortest))
    while True:
        solved, rating, record = last.solved, last.rating, records[-1]
        refiner = Refiner(solved.part.mesh, solved.zones, last.grading, solver.largest_size(last.grading))
        shapes, frequencies = solved.modes.shapes[rating.driven], solved.modes.frequencies[rating.driven]
        errors = frequency_errors(solved.part, shapes, frequencies) / _OVERESTIMATE
        estimate, tolerance = errors.sum(axis=1).max(initial=0), math.log1p(accuracy) / rating.slope
        thrift = 0.5 if record.elements < _CHEAP else 1.0
        rivals = [refiner.doubtful(each, (1 + thrift) / 2 * tolerance) for each in rating.severities]
        doubtful = np.flatnonzero(np.any(rivals, axis=0)) if rivals else np.zeros(0, int)
        moving = (record.life_change or 0) > accuracy
        still = record.frequency_change is not None and record.frequency_change <= FREQUENCY_TOLERANCE
        if converged := bool(
            still and not moving and not len(doubtful) and estimate <= thrift * _FREQUENCY_ERROR
        ):
            break
        if len(records) == _MOST_PASSES:
            obstacle = f"in {_MOST_PASSES} passes"
            break
        if moving and not len(doubtful):
            # The life moves although the estimates are content, so they are too kind here.
            strictness *= 1.3
        # Local elements cost less than another pass, so they aim well within what is asked.
        wishes = [refiner.for_stress(each, 0.5 * tolerance / strictness) for each in rating.severities]
        allowed = thrift**1.5 * _FREQUENCY_ERROR
        if estimate > allowed or len(records) == 1:
            wishes.append(refiner.for_frequencies(errors, 0.7 * min(allowed, estimate)))
        # A mesh that is too stiff also shares the load wrongly among its paths, by several times as much.
        aim = max(_STIFFNESS_SHARE * tolerance, estimate / 2)
        spare = refiner.for_frequencies(errors, aim) if rating.severities else None
        try:
            with collect_warnings() as warnings:
                finer = _finer(solver, refiner, wishes, budget, spare, min(_SPARE / accuracy, budget / 2))
            if finer is None:
                obstacle = f"within {budget:,} elements"
                break
            now = attempt(*finer, warnings)
        except InputError as error:
            obstacle = f"before a finer mesh failed ({error})"
            break
        records.append(_compare(last, now))
        last = now
    for message in last.warnings:
        warn(message)
    model = last.solved.model
    if obstacle:
        warn(_unsettled(obstacle, records[-1], model, doubtful, rating))
    meshing = Meshing(tuple(records), accuracy, converged, solver.largest_size(last.grading))
    return replace(model, meshing=meshing), last.grading


def _finer(
    solver: PartSolver, refiner: Refiner, wishes: list[Wishes], budget: int, spare: Wishes | None, ease: float
) -> tuple[Grading, Part] | None:
    """The next mesh; None if the budget leaves no room. `spare` wishes may fill it up to `ease` elements."""
    count = refiner.mesh.element_count
    # The early passes know least about where elements are needed, so none may spend much at once.
    room = min(budget - count, max(4 * count, 20_000), max((budget - count) * 0.6, 0.15 * budget))
    for _ in range(3):
        if room < 0.05 * budget:
            break
        grading = refiner.granted(Wishes.join(wishes), room) if wishes else refiner.grading
        spent = grading.cost(refiner.largest) - refiner.grading.cost(refiner.largest)
        if spare and (left := min(ease - count, room) - spent) > 0:
            grading = replace(refiner, grading=grading).granted(spare, left)
        part = solver.part(grading)
        if part.mesh.element_count <= budget:
            return grading, part
        room *= 0.7 * (budget - count) / (part.mesh.element_count - count)
    return None


def _compare(before: _Pass, now: _Pass) -> MeshPass:
    old, new = before.solved.modes, now.solved.modes
    known = np.append(old.frequencies, old.next_frequency)
    driven = now.rating.driven
    moved = np.abs(known[driven.clip(max=len(known) - 1)] / new.frequencies[driven] - 1).max(initial=0)
    with np.errstate(all="ignore"):
        changes = np.abs(now.rating.lives / before.rating.lives - 1)
    # A life that is infinite on either mesh has a stand-in among the others.
    life_change = (
        float(changes[np.isfinite(now.rating.lives * before.rating.lives)].max(initial=0))
        if len(changes)
        else None
    )
    return MeshPass(now.solved.part.mesh.element_count, now.rating.shortest, life_change, float(moved))


def _unsettled(obstacle: str, record: MeshPass, model: ModalModel, doubtful: IntArray, rating: Rating) -> str:
    moves = "There was no second pass to compare with."
    if record.frequency_change is not None:
        life = "" if record.life_change is None else f"the life by {record.life_change:.1%} and "
        moves = f"The last pass moved {life}the driven frequencies by {record.frequency_change:.2%}."
    if len(doubtful) and model.surface:
        node = doubtful[
            np.max([severity[doubtful] / severity.max() for severity in rating.severities], axis=0).argmax()
        ]
        place = model.surface.describe(int(node))
        moves += f" The mesh is still coarse where the part could break first: {place}."
    cure = "Raise model.max_elements or model.accuracy"
    if "elements" not in obstacle:
        cure = "Raise model.accuracy, or give another mesh_size to start from"
    return f"The mesh did not converge {obstacle}. {moves} {cure}."
