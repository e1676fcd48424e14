"""The level of a load that fails the part in a target time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.core.display import brief
from modalife.core.errors import InputError, collect_warnings, warn
from modalife.core.text import format_life
from modalife.design.variants import at_node, at_scale, method_of, screened, unscreened, with_analysis
from modalife.fatigue.methods import METHODS
from modalife.jobs.plain_inputs import run_cases
from modalife.results.result import CaseResult
from modalife.statespace import ModalModel
from modalife.study.load_sections import LoadSection
from modalife.study.study import Study

# On the logarithm of the life: what counts as met, and what the search aims at.
_MET, _AIM = 0.01, 5e-4
# Two scales this close, with the target between their lives, have a jump between them.
_JUMP = 2e-5
_LADDER = np.exp2(np.arange(-4, 5) / 3)
_ROUNDS = 4
_SCALES = (1e-12, 1e12)

Lives = Callable[[Sequence[float]], list[float]]


@brief("load.name", "load.scale", "life", "method")
@dataclass(frozen=True, eq=False)
class Level:
    """`load` has the `scale` that was found, and `case` is its run. Without a `target` it is as written.

    `curve` holds scales and their lives, (2, n). `shortfall` says why the target is missed, if it is.
    """

    load: LoadSection
    case: CaseResult
    method: str
    target: float | None
    written_scale: float
    written_life: float
    curve: FloatArray
    shortfall: str | None = None

    @property
    def life(self) -> float:
        return self.case.hotspot.lives[self.method]


def find_levels(
    study: Study, model: ModalModel, loads: Sequence[LoadSection], target: float | None, method: str | None
) -> list[Level]:
    """For each load, the scale at which a run gives `target` seconds, or else the nearest life."""
    # Only the run that starts the search may be screened. Those that confirm a level count every node.
    first, study = screened(study), unscreened(study)
    strength = study.strength()
    with collect_warnings() as doubts:
        written = cases = run_cases(first if target else study, model, loads)
    methods = [method_of(case, method) for case in cases]
    scaled, curves, searched = list(loads), [], set()
    for load, case, name in zip(loads, cases, methods, strict=True):
        curves.append({load.scale: case.hotspot.lives[name]})
    for attempt in range(_ROUNDS if target else 0):
        assert target is not None
        before = [load.scale for load in scaled]
        for index, (case, name) in enumerate(zip(cases, methods, strict=True)):
            life, node, scale = case.hotspot.lives[name], case.hotspot.node, before[index]
            if _miss(life, target) < _AIM or not case.hotspot.rms or (index, node) in searched:
                continue
            guess = scale * (life / target) ** (1 / strength.slope) if 0 < life < math.inf else scale
            guess = float(np.clip(guess, *_SCALES))
            if not attempt and strength.power_law and not METHODS[name].ordered:
                curves[index] |= {s: life * (scale / s) ** strength.slope for s in guess * _LADDER}
            else:
                # The worst node can change with the level, and the search is then made again.
                searched.add((index, node))
                lives = partial(_lives, with_analysis(study, methods=(name,)), model, node, loads[index])
                guess, curves[index] = _search(lives, guess, target)
            scaled[index] = at_scale(loads[index], guess)
        if before == [load.scale for load in scaled]:
            break
        with collect_warnings() as doubts:
            cases = run_cases(study, model, scaled)
    if any(case.counted is not None and not case.counted.all() for case in cases):
        with collect_warnings() as doubts:
            cases = run_cases(study, model, scaled)
    for message in doubts:
        warn(message)
    return [
        Level(
            load=scaled[index],
            case=cases[index],
            method=name,
            target=target,
            written_scale=loads[index].scale,
            written_life=written[index].hotspot.lives[name],
            curve=np.array(sorted(curves[index].items())).T,
            shortfall=_shortfall(cases[index], name, target, scaled[index].scale, curves[index]),
        )
        for index, name in enumerate(methods)
    ]


def _miss(life: float, target: float) -> float:
    return abs(math.log(life / target)) if life > 0 else math.inf


def _lives(
    study: Study, model: ModalModel, node: int, load: LoadSection, scales: Sequence[float]
) -> list[float]:
    """Lives at rising scales; zero where a mean stress passes the static strength."""
    try:
        with collect_warnings(), np.errstate(over="ignore"):
            points = at_node(study, model, node, [at_scale(load, scale) for scale in scales])
    except InputError:
        if len(scales) == 1:
            return [0.0]
        half = len(scales) // 2
        lower = _lives(study, model, node, load, scales[:half])
        return lower + (
            _lives(study, model, node, load, scales[half:]) if lower[-1] else [0.0] * len(scales[half:])
        )
    return [next(iter(point.lives.values())) for point in points]


def _search(lives: Lives, guess: float, target: float) -> tuple[float, dict[float, float]]:
    """The best scale, and all that were tried. Scales go in batches, as a batch takes one simulation."""
    tried: dict[float, float] = {}
    batch = guess * _LADDER
    while True:
        tried.update(zip(batch.tolist(), lives(batch.tolist()), strict=True))
        best = min(tried, key=lambda scale: (_miss(tried[scale], target), abs(math.log(scale / guess))))
        high = min((scale for scale in tried if tried[scale] <= target), default=None)
        low = max((scale for scale in tried if high is None or scale < high), default=None)
        if _miss(tried[best], target) < _AIM:
            return best, tried
        if high is None or low is None:
            batch = max(tried) * 2.0 ** np.arange(1, 9) if high is None else high / 2.0 ** np.arange(8, 0, -1)
            if not _SCALES[0] < batch[4] < _SCALES[1]:
                return best, tried
        elif high / low < 1 + _JUMP:
            # A step clear of the jump, so that a rounded scale stays on its side.
            return best * (1 + 5 * _JUMP if best >= high else 1 - 5 * _JUMP), tried
        else:
            shares = np.linspace(0, 1, 10)[1:-1]
            if tried[high] > 0 and tried[low] < math.inf:
                shares = np.union1d(
                    shares, math.log(tried[low] / target) / math.log(tried[low] / tried[high])
                )
            batch = low * (high / low) ** shares


def _shortfall(
    case: CaseResult, method: str, target: float | None, scale: float, curve: dict[float, float]
) -> str | None:
    life = case.hotspot.lives[method]
    if target is None or _miss(life, target) < _MET:
        return None
    missed = f"No level of load '{case.name}' gives {format_life(target)}"
    if math.isinf(life):
        return f"{missed}: it does no damage. Check its direction and its place."
    beyond = [
        curve[other] for other in sorted(curve, reverse=life < target) if (other < scale) == (life < target)
    ]
    other = next((value for value in beyond if (value < target) != (life < target)), None)
    if other is None:
        cause = ""
    elif other == 0:
        cause = ": above this level a mean stress passes the static strength"
    else:
        cause = f": the life jumps to {format_life(other)} as cycles cross the endurance limit"
    return f"{missed}{cause}. The nearest is {format_life(life)}, at scale {scale:.6g}."
