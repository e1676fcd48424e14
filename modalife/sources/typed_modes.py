"""A modal model from the table of modes typed into a study."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from modalife.core.errors import InputError, warn
from modalife.core.units import unit_factor
from modalife.statespace.model import Input, ModalModel
from modalife.study.model_sections import ModelSection
from modalife.study.where import Drive


def typed_model(section: ModelSection, drives: Sequence[Drive], count: int | None = None) -> ModalModel:
    """The table's modes, or its lowest `count`, in rising order."""
    rows = section.modes or ()
    frequencies = np.array([row.frequency for row in rows])
    if len({len(row.input) for row in rows}) > 1:
        raise InputError("model.modes: the modes have different numbers of inputs. Give each the same.")
    if len({row.displacement is None for row in rows}) > 1:
        raise InputError("model.modes: only some modes have a displacement. Give it for all or for none.")
    if section.damping and len(section.damping) not in (1, len(rows)):
        raise InputError(
            f"model.damping has {len(section.damping)} ratios for {len(rows)} modes. Give one, or one each."
        )
    damping = np.array([row.damping or np.nan for row in rows])
    if np.isnan(damping).any():
        damping = np.where(np.isnan(damping), section.damping_ratios(frequencies), damping)
    order = np.argsort(frequencies, kind="stable")[:count]
    columns = np.array([row.input for row in rows])[order].T
    inputs = {}
    for drive in drives:
        if drive.where is not None:
            raise InputError(
                "load.where: a modal table has no nodes. Remove it: `input` stands for the place."
            )
        if not 0 <= drive.column < len(columns):
            raise InputError(
                f"model.modes: a load drives input {drive.column + 1}, but each mode lists {len(columns)}. "
                "Write `input` as a list with one value for each input."
            )
        gains = drive.sense * columns[drive.column]
        if drive.kind == "force":
            inputs[drive.name] = Input("force", gains)
        else:
            rigid = None if drive.direction is None else np.array(drive.direction)
            inputs[drive.name] = Input("base", -gains, rigid_acceleration=rigid)
    _doubt_shared_columns(drives)
    stresses = np.array([row.stress for row in rows]) * unit_factor(section.stress_unit or "MPa", "stress")
    displacements = np.array([[row.displacement] for row in rows])[order] if rows[0].displacement else None
    return ModalModel(frequencies[order], damping[order], stresses[order], inputs, displacements)


def _doubt_shared_columns(drives: Sequence[Drive]) -> None:
    """A value of `input` is a displacement or a participation factor, along one axis."""
    for first, second in combinations(drives, 2):
        crossed = first.direction and second.direction and first.axis != second.axis
        if first.column == second.column and (first.kind != second.kind or crossed):
            warn(
                f"'{first.name}' and '{second.name}' drive the same value of model.modes.input, so the table "
                "cannot tell them apart. List a value for each, and give each load its own, like input = 2."
            )
