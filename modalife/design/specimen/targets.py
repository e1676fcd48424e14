"""What a specimen is measured by: frequency, separation, failure site and life."""

import math
from dataclasses import dataclass

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.core.display import brief
from modalife.core.errors import InputError, blame
from modalife.core.text import format_life, format_number
from modalife.design.sections import SpecimenSection
from modalife.design.sites import place_names
from modalife.design.specimen.descent import Goal
from modalife.design.variants import method_of, screened, unscreened, with_analysis
from modalife.fatigue.methods import DIRLIK
from modalife.jobs.plain_inputs import run_cases
from modalife.jobs.study_model import model_for
from modalife.meshes.mesh import Mesh
from modalife.results.result import CaseResult
from modalife.sources.build_load import build_load, drives_of
from modalife.sources.build_model import build_model
from modalife.sources.places import select
from modalife.statespace import ModalModel
from modalife.statespace.sites import Site, failure_sites, severity
from modalife.study.load_sections import LoadSection
from modalife.study.study import Study

# Measures are kept within this factor of their targets, so that their logarithms are finite.
_HUGE, _AMPLE = 1e12, 100.0


@dataclass(frozen=True)
class Target:
    """A measure should lie from `low` to `high`. A miss of a share `scale` counts as one."""

    name: str
    low: float
    high: float
    scale: float

    def text(self, value: float) -> str:
        if self.name == "life" or math.isinf(value):
            return format_life(value)
        return f"{value:.5g} Hz" if self.name == "frequency" else format_number(value)

    @property
    def wanted(self) -> str:
        low = self.text(self.low)
        return f"{low} or more" if math.isinf(self.high) else f"{low} to {self.text(self.high)}"

    def met(self, value: float) -> bool:
        return self.low <= value <= self.high


@brief("values")
@dataclass(frozen=True, eq=False)
class Measured:
    """`values` has one for each target. `sites` and `case` are there if the load was run."""

    values: FloatArray
    model: ModalModel
    case: CaseResult | None = None
    sites: tuple[Site, ...] = ()


def read_targets(section: SpecimenSection, slope: float) -> list[Target]:
    """Lives move `slope` times as fast as stresses, so their misses count that much less."""
    targets = []
    if frequency := section.frequency:
        low, high = frequency * (1 - section.tolerance), frequency * (1 + section.tolerance)
        targets.append(Target("frequency", low, high, min(section.tolerance, 0.01)))
    if section.separation:
        if section.mode > 1:
            targets.append(Target("separation below", section.separation, math.inf, 0.02))
        targets.append(Target("separation above", section.separation, math.inf, 0.02))
    if section.site:
        targets.append(Target("site margin", section.margin, math.inf, 0.02 * slope))
    if section.life:
        targets.append(Target("life", *section.life, 0.02 * slope))
    return targets


def goal_of(targets: list[Target], inset: float = 0.0) -> Goal:
    """On the logarithms, with the ranges drawn in by `inset` scales, or to their middles."""
    low, high, scales = np.array([(target.low, target.high, target.scale) for target in targets]).T
    low, high = np.log(low), np.log(high)
    inward = np.minimum(inset * scales, (high - low) / 2)
    return Goal(low + inward, high - inward, 1 / scales)


def logarithms(targets: list[Target], values: FloatArray) -> FloatArray:
    lows = np.array([target.low for target in targets])
    # Once a margin is ample, more of it is no reason to move.
    ample = [_AMPLE if math.isinf(target.high) else _HUGE for target in targets]
    return np.log(np.clip(values, lows / _HUGE, lows * ample))


def measure(
    study: Study,
    load: LoadSection,
    section: SpecimenSection,
    targets: list[Target],
    method: str | None,
    full: bool,
) -> Measured:
    """With `full`, by a whole run of the load. Without, by as little as the targets need."""
    case, sites, values = None, [], {}
    if full or section.site or section.life:
        model = model_for(study, [load], section.mode + 1)
        if not full and build_load(load, model).spectrum and study.analysis.criterion != "signed-von-mises":
            study = with_analysis(study, methods=(DIRLIK.name,))
        (case,) = run_cases(unscreened(study) if full else screened(study), model, [load])
        assert model.surface is not None
        damage = severity(1 / case.life_maps[case.method], case.rms_map, study.strength().slope)
        sites = failure_sites(model.surface, damage, case.rms_map, place_names(model.surface))
        values["life"] = case.hotspot.lives[method_of(case, method)]
        if section.site:
            with blame("design.specimen.site"):
                inside = select(section.site, Mesh(model.surface.points, (), model.surface.sets))
                if not len(inside):
                    raise InputError("it holds no node of the surface, where cracks start. Widen it.")
            there = [site for site in sites if np.isin(site.nodes, inside).any()]
            rivals = [site.damage for site in sites if site not in there]
            worst = there[0].damage if there else damage[inside].max()
            values["site margin"] = worst / rivals[0] if rivals else math.inf if worst else 0.0
    else:
        model = build_model(study, drives_of(load), count=section.mode + 1)
    below, own, above = np.append(1.0, model.frequencies)[section.mode - 1 : section.mode + 2]
    values |= {"frequency": own, "separation below": own / below, "separation above": above / own}
    return Measured(np.array([values[target.name] for target in targets]), model, case, tuple(sites))
