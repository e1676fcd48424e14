"""Which of a study's loads are the service that a test stands for, and what is left out of it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from modalife.analysis.felt_load import with_resonant_content
from modalife.core.errors import InputError, suggest, warn
from modalife.design.mission.axes import by_axis
from modalife.design.mission.oscillators import Oscillators
from modalife.loads.load import Load
from modalife.loads.resonant import Resonances
from modalife.sources.build_load import drives_of
from modalife.sources.idle_keys import of_signal
from modalife.study.analysis_sections import DutySection
from modalife.study.load_sections import LoadSection
from modalife.study.study import LoadStudy
from modalife.study.where import Drive


@dataclass(frozen=True, eq=False)
class Shaking:
    """What a load does along one axis."""

    name: str
    section: LoadSection
    axis: Drive
    load: Load


def service_duty(study: LoadStudy, name: str | None, load: str | None, tested: bool) -> DutySection | None:
    """The duty cycle that a test stands for, or the steps in it of one `load`, if any is `tested`."""
    duty = next((duty for duty in study.duty if name in (None, duty.name)), None)
    if name and not duty:
        known = [duty.name for duty in study.duty]
        raise InputError(f"fds.duty: there is no [[duty]] '{name}'. {suggest(name, known)}")
    if not tested:
        if name:
            warn("fds.duty has no effect without test_duration: each load's spectra are of its own duration.")
        return None
    if duty and not duty.repeat:
        warn(f"Duty '{duty.name}': repeat has no effect on a test, which stands for one pass of the steps.")
    if not duty or not load:
        return duty
    if own := tuple(step for step in duty.steps if step.load == load):
        return duty.model_copy(update={"steps": own})
    warn(f"Load '{study.find_load(load).name}': it is not in duty '{duty.name}', so its duration counts.")
    return None


def base_loads(study: LoadStudy, names: list[str]) -> list[LoadSection]:
    """Those that are named, or else all that shake the base."""

    def kinds(section: LoadSection) -> set[str]:
        return {drive.kind for drive in drives_of(section)}

    named = [study.find_load(name) for name in dict.fromkeys(names)]
    sections = named or [section for section in study.load if "base" in kinds(section)] or [study.find_load()]
    for section in sections:
        if "base" not in kinds(section):
            raise InputError(
                f"load '{section.name}' is not a single base acceleration, which these spectra are of, but a "
                "force. Give a load in g or m/s^2."
            )
    for section in named or study.load:
        if "force" in kinds(section):
            warn(f"Load '{section.name}': its force is left out: these spectra are of base accelerations.")
    return sections


def shakings_of(section: LoadSection, load: Load, oscillators: Oscillators) -> list[Shaking]:
    for message in of_signal(section):
        warn(f"Load '{section.name}': {message}")
    if load.resolved and not load.recorded:
        natural = oscillators.frequencies
        load = load.resolved(
            Resonances(natural, np.full(len(natural), 0.5 / oscillators.q), np.ones(len(natural)))
        )
    axes = by_axis(with_resonant_content(load, oscillators.model), drives_of(section))
    return [
        Shaking(f"{section.name}, {axis.name}" if len(axes) > 1 else section.name, section, axis, along)
        for axis, along in axes.items()
    ]


def doubt_cover(oscillators: Oscillators, shakings: list[Shaking]) -> None:
    low, high = oscillators.frequencies[[0, -1]]
    for each in shakings:
        if outside := [f"{at:.4g}" for at, _ in each.load.tones if not low <= at <= high]:
            warn(
                f"Load '{each.section.name}': its sine at {' and '.join(outside)} Hz lies outside the band, "
                "so the test does not stand for it at a resonance there. Widen the band."
            )


def doubt_axes_at_once(shakings: list[Shaking]) -> None:
    for name, count in Counter(each.section.name for each in shakings).items():
        if count > 1:
            warn(
                f"Load '{name}': it shakes {count} axes at once, and the tests take them in turn. Where "
                "several stress one place, service does more damage. Add [model] and [sn] to check that on "
                "the part."
            )
