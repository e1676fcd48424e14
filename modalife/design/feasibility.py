"""A load's peaks against the shaker's limits and the yield strength, and the limit that binds."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.core.display import brief
from modalife.core.errors import collect_warnings
from modalife.core.tensors import von_mises
from modalife.core.text import format_life
from modalife.design.level import Level
from modalife.design.sections import ShakerSection
from modalife.design.shaker import QUANTITIES, Peaks, shaker_peaks
from modalife.design.variants import at_node, at_scale, screened, with_analysis
from modalife.fatigue import StressSpectra
from modalife.fatigue.methods import NARROWBAND, RAINFLOW
from modalife.jobs.plain_inputs import run_cases
from modalife.loads.kinds import SINE
from modalife.results.result import CaseResult
from modalife.sources.build_load import build_load
from modalife.statespace import ModalModel
from modalife.study.load_sections import LoadSection
from modalife.study.study import Study

# Random peaks are those expected within the life, or within this many seconds if the life is longer.
_LONGEST_TEST = 100 * 3600.0


@brief("name", "peak", "limit")
@dataclass(frozen=True)
class Demand:
    """A peak in SI, or in MPa for the stress. The stroke is from peak to peak."""

    name: str
    peak: float
    limit: float | None

    @property
    def usage(self) -> float | None:
        return self.limit and self.peak / self.limit


@brief("load", "binding", "highest_scale")
@dataclass(frozen=True, eq=False)
class Feasibility:
    """`binding` is the limit that a rising level meets first, at `highest_scale`.

    If the level lies above that, `nearest_life` is the life at that scale: the shortest test that can be run.
    """

    load: str
    demands: tuple[Demand, ...]
    binding: str | None
    highest_scale: float
    nearest_life: float | None = None
    shortfall: str | None = None


def check_feasibility(
    study: Study, model: ModalModel, levels: Sequence[Level], shaker: ShakerSection
) -> Iterator[Feasibility]:
    """With several inputs, each has a shaker of these limits and the highest demand is given."""
    per_level: dict[Hashable, Peaks] = {}
    for level in levels:
        load = build_load(level.load, model)
        if load.shape_key not in per_level:
            per_level[load.shape_key] = shaker_peaks(model, level.load, shaker).scaled(1 / load.level)
        yield _judge(study, model, level, shaker, per_level[load.shape_key].scaled(load.level))


def _judge(
    study: Study, model: ModalModel, level: Level, shaker: ShakerSection, motion: Peaks
) -> Feasibility:
    load = level.load
    with collect_warnings():
        stress = _stress_peaks(study, model, level)
    static = 0.0 if model.static_stress is None else von_mises(model.static_stress)
    limits = {name: getattr(shaker, name) for name in QUANTITIES}
    limits["stress"] = shaker.stress or (study.sn and study.sn.yield_strength)

    def peaks(life: float) -> tuple[FloatArray, FloatArray]:
        seconds = min(life, _LONGEST_TEST)
        return motion.within(seconds).max(axis=0), stress.within(seconds)

    def headroom(life: float) -> dict[str, float]:
        """The factor on the level at which each limit is reached."""
        on_shaker, dynamic = peaks(life)
        pairs = zip(QUANTITIES, on_shaker, strict=True)
        found = {name: limits[name] / peak for name, peak in pairs if limits[name] and peak}
        if limits["stress"] and dynamic.any():
            left = np.maximum(limits["stress"] - static, 0) + np.zeros_like(dynamic)
            found["stress"] = float((left[dynamic > 0] / dynamic[dynamic > 0]).min())
        return found

    on_shaker, dynamic = peaks(level.life)
    values = (*on_shaker.tolist(), float((static + dynamic).max()))
    demands = tuple(Demand(name, peak, limits[name]) for name, peak in zip(limits, values, strict=True))
    if not (room := headroom(level.life)):
        return Feasibility(load.name, demands, None, math.inf)
    passed = min(room.values()) < 1
    for _ in range(8):  # a lower level lasts longer, and so meets higher peaks
        factor = float(np.clip(min(room.values()), 1e-9, 1e9))
        room = headroom(level.life * factor ** -study.strength().slope)
    binding = min(room, key=room.__getitem__)
    highest = load.scale * room[binding]
    if not passed:
        return Feasibility(load.name, demands, binding, highest)
    usage = next(demand.usage for demand in demands if demand.name == binding)
    exceeded = f"Load '{load.name}' needs {usage:.0%} of the {binding} limit at scale {load.scale:.4g}."
    if not highest:
        return Feasibility(
            load.name, demands, binding, 0.0, None, f"{exceeded} The static load alone passes it."
        )
    with collect_warnings():
        life = run_cases(screened(study), model, [at_scale(load, highest)])[0].hotspot.lives[level.method]
    nearest = f"The highest scale within the limits is {highest:.4g}, where the life is {format_life(life)}."
    return Feasibility(load.name, demands, binding, highest, life, f"{exceeded} {nearest}")


def _stress_peaks(study: Study, model: ModalModel, level: Level) -> Peaks:
    """Of the dynamic stress at every node, with the crest factor and crossing rate of the hot spot."""
    load, case, nothing = level.load, level.case, np.zeros(model.node_count)
    duration = build_load(load, model).duration
    if study.analysis.criterion == "signed-von-mises":
        # It has the peaks of the plain one, but no PSD.
        study = with_analysis(study, criterion="von-mises")
    counting = with_analysis(study, methods=(RAINFLOW.name,))

    def sampled(part: LoadSection, its: CaseResult) -> FloatArray:
        point = its.hotspot
        if point.peak is None:
            (point,) = at_node(counting, model, point.node, [part])
        return (point.peak or 0.0) / point.rms * its.rms_map if point.rms else nothing

    if load.kind.recorded or not load.kind.random:
        return Peaks(nothing, nothing, nothing, sampled(load, case), duration)
    # Sines stay as they are, while the peaks of the random part grow with time.
    noise, steady = load.model_copy(update={"tones": ()}), nothing
    if load.tones:
        sines = load.model_copy(
            update={"signal": SINE.name, **dict.fromkeys(("kurtosis", "burst", "recording"))}
        )
        (alone,) = run_cases(with_analysis(counting, screening=1.0), model, [sines])
        steady = sampled(sines, alone)
    if load.tones or case.hotspot.psd is None:
        (case,) = run_cases(with_analysis(study, methods=(NARROWBAND.name,)), model, [noise])
    point = case.hotspot
    if point.psd is None or case.frequencies is None or not point.rms:
        return Peaks(steady, nothing, nothing, nothing, duration)
    rate = StressSpectra.single(case.frequencies, point.psd).upcrossing_rate
    crests = nothing if load.kind.gaussian and not load.gate else sampled(noise, case)
    return Peaks(steady, case.rms_map, rate + nothing, crests, duration)
