"""Variants of a study, its model and its loads, for trying things out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError
from modalife.core.units import KINDS
from modalife.fatigue.methods import DIRLIK, leading_method
from modalife.jobs.plain_inputs import run_cases
from modalife.results.result import CaseResult, PointResult
from modalife.results.settling import place_fields
from modalife.sources.build_load import drives_of
from modalife.statespace import ModalModel
from modalife.study.load_sections import LoadSection
from modalife.study.study import Study, parse_section

# A search needs the worst place and its nearest rivals: nodes that cannot reach this share are not counted.
_SCREENING = 0.05


def with_analysis(study: Study, **keys: Any) -> Study:
    return study.model_copy(update={"analysis": study.analysis.model_copy(update=keys)})


def with_model(study: Study, **keys: Any) -> Study:
    return study.model_copy(update={"model": study.model.model_copy(update=keys)})


def screened(study: Study) -> Study:
    return with_analysis(study, screening=study.analysis.screening or _SCREENING)


def unscreened(study: Study) -> Study:
    return with_analysis(study, screening=None)


def by_dirlik(study: Study) -> Study:
    """With its own criterion, if that has a PSD."""
    criterion = study.analysis.criterion
    return with_analysis(study, methods=(DIRLIK.name,), criterion=criterion.removeprefix("signed-"))


def at_scale(load: LoadSection, scale: float) -> LoadSection:
    return load.model_copy(update={"scale": float(scale)})


def method_of(case: CaseResult, asked: str | None = None) -> str:
    return leading_method(case.hotspot.lives, asked)


def at_node(study: Study, model: ModalModel, node: int, loads: Sequence[LoadSection]) -> list[PointResult]:
    """What a run gives at one node, without the cost of the maps."""

    def pick(values: FloatArray | None) -> FloatArray | None:
        return None if values is None else values[[node]]

    inputs = {
        name: replace(
            drive,
            residual_stress=pick(drive.residual_stress),
            residual_displacement=None,
            rigid_acceleration=None,
        )
        for name, drive in model.inputs.items()
    }
    point = replace(
        model,
        stresses=model.stresses[:, [node]],
        inputs=inputs,
        displacements=None,
        surface=None,
        static_stress=pick(model.static_stress),
    )
    return [
        replace(case.hotspot, **place_fields(model, node))
        for case in run_cases(study.model_copy(update={"probe": ()}), point, loads)
    ]


def require_one_input(load: LoadSection) -> None:
    if len(load.channels) > 1:
        raise InputError(
            f"load '{load.name}' has several inputs. Choose a load with one, with design.load or --load."
        )


def random_load(
    like: LoadSection, frequencies: FloatArray, densities: FloatArray, **keys: Any
) -> LoadSection:
    """A random load with these breakpoints and further study keys, entering where `like` does."""
    unit = KINDS["force PSD" if drives_of(like)[0].kind == "force" else "acceleration PSD"][0]
    points = [
        [f"{f:.17g} Hz", f"{value:.17g} {unit}"] for f, value in zip(frequencies, densities, strict=True)
    ]
    load = parse_section(LoadSection, {"name": like.name, "psd": points, "seed": like.seed, **keys})
    kept = {key: getattr(like.channels[0], key) for key in ("base", "force", "where", "input")}
    kept |= {key: getattr(like, key) for key in ("mode", "natural_frequency", "damping")}
    return load.model_copy(update=kept)


def flat_bands(bands: Sequence[tuple[float, float]], density: float) -> tuple[FloatArray, FloatArray]:
    """Breakpoints of one density over each band, with nothing between them."""
    return np.repeat(np.ravel(bands), 2)[1:-1], np.tile([0, density, density, 0], len(bands))[1:-1]
