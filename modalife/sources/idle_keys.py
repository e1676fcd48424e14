"""Keys that a study may hold, but that do nothing beside its other keys. Each is warned of."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from modalife.core.errors import warn
from modalife.fatigue.methods import METHODS
from modalife.study.load_sections import LoadSection
from modalife.study.model_sections import ModelSection
from modalife.study.study import Study
from modalife.study.where import Where


def doubt_idle_keys(study: Study, loads: Sequence[LoadSection]) -> None:
    """As far as the tables show. What only the mesh shows is in `idle_tables`."""
    for message in (*_of_tables(study), *_of_selections(study, loads)):
        warn(message)
    for load in loads:
        for message in (*of_signal(load), *_of_inputs(load, study)):
            warn(f"Load '{load.name}': {message}")


def of_signal(load: LoadSection) -> Iterator[str]:
    """Those that need no model to show."""
    if load.seed and (load.kind.recorded or not load.kind.random):
        yield f'seed has no effect, since signal = "{load.signal_type}" draws nothing at random. Remove it.'
    if not load.signal and not load.kind.recorded and any(each.recording for each in load.inputs):
        yield (
            "only some inputs have a recording, so none is played: each gives its PSD to a Gaussian signal. "
            'If that is meant, write signal = "gaussian".'
        )
    if isinstance(load.coherence, list) and len(load.coherence) == len(load.inputs):
        followed = np.count_nonzero(load.coherence, axis=1) > 1
        for number, channel in enumerate(load.inputs, 1):
            if channel.phase and not followed[number - 1]:
                yield f"the phase of inputs[{number}] has no effect: its coherence with the others is 0."


def _of_tables(study: Study) -> Iterator[str]:
    model = study.model
    if model.modes and all(mode.damping for mode in model.modes) and (model.damping or model.rayleigh):
        key = "damping" if model.damping else "rayleigh"
        yield f"model.{key} has no effect, since each mode has its own damping. Remove one or the other."
    if study.sn and study.sn.scatter and study.sn.survival is None:
        yield (
            "sn.scatter has no effect without sn.survival: the lives are those of the median part. Give "
            "survival, or sample sn.survival in a sweep."
        )
    if study.analysis.strength_ratio and study.analysis.criterion != "carpinteri-spagnoli":
        yield 'analysis.strength_ratio has no effect without criterion = "carpinteri-spagnoli". Remove it.'
    analysis = study.analysis
    spectral = analysis.methods and not any(METHODS[name].counts for name in analysis.methods)
    if spectral and all(load.kind.random and not load.tones for load in study.load):
        for key, given in (("screening", analysis.screening), ("residue", analysis.residue != "half")):
            if given:
                yield f'analysis.{key} has no effect, since nothing is counted. Add "rainflow" to methods.'
    elif analysis.screening and model.modes:
        yield "analysis.screening has no effect: a modal table has only one point. Remove it."


def _of_inputs(load: LoadSection, study: Study) -> Iterator[str]:
    if not study.model.modes:
        if any((channel.input or 1) > 1 for channel in load.channels):
            yield (
                f"input has no effect: it chooses among the values of a modal table. On model."
                f"{study.model.source}, base or force says how a load acts. Remove it."
            )
    elif _leaves_columns(load, study.load, study.model):
        yield (
            f"it drives the first of the {len(study.model.modes[0].input)} values of model.modes.input, "
            "whatever its direction. Say which is meant, like input = 1."
        )


def _leaves_columns(load: LoadSection, loads: Sequence[LoadSection], model: ModelSection) -> bool:
    """Whether a table lists several inputs, and no load chooses among them."""
    chosen = any(channel.input for each in (load, *loads) for channel in each.channels)
    return bool(model.modes and len(model.modes[0].input) > 1 and not chosen)


def _of_selections(study: Study, loads: Sequence[LoadSection]) -> Iterator[str]:
    wheres: dict[str, Where | None] = {}
    tables: dict[str, Sequence[Any]] = {"clamp": study.clamp, "bolt": study.bolt, "mass": study.mass}
    tables["static.force"] = study.static.force if study.static else ()
    for table, sections in tables.items():
        wheres |= {f"{table}[{number}]": each.where for number, each in enumerate(sections, 1)}
    wheres |= {f"Load '{load.name}'": each.where for load in loads for each in load.channels if each.where}
    for owner, where in wheres.items():
        if where and where.tolerance and not (where.plane or where.box or where.cylinder or where.point):
            yield f"{owner}: where.tolerance has no effect on a place given by name or size. Remove it."
