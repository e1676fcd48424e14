"""The modes alone, of a study, a deck or another solver's results."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from modalife.core.display import brief
from modalife.core.errors import InputError, blame
from modalife.core.files import atomic_folder
from modalife.core.tensors import von_mises
from modalife.jobs.study_model import modes_for
from modalife.meshes.mesh_files import is_deck, read_deck
from modalife.meshes.part import Vector
from modalife.results.summary import mesh_keys
from modalife.statespace.model import ModalModel

# A modal model needs one, but nothing that is shown here depends on it.
_ANY_DAMPING = 0.02
_RESULTS = (".frd", ".vtu", ".npz")
_NEED_A_STUDY = (".step", ".stp", ".iges", ".igs", ".brep", ".msh", ".vtk")


@brief("title")
@dataclass(frozen=True, eq=False)
class ModeSurvey:
    """Without `has_units`, the model's numbers are those of a file that states none."""

    title: str
    model: ModalModel
    has_units: bool = True
    probes: Mapping[str, Vector] = field(default_factory=dict)

    def summary(self, count: int | None = None) -> dict[str, Any]:
        """Arrays with one entry for each of the lowest `count` modes. A key carries its unit."""
        model, kept = self.model, slice(count)
        stresses = von_mises(model.stresses[kept])
        summary: dict[str, Any] = {"frequencies_hz": model.frequencies[kept]}
        if self.has_units:
            summary["peak_stresses_mpa"] = stresses.max(axis=1)
        else:
            summary["peak_stresses"] = 1e6 * stresses.max(axis=1)
        if model.surface is not None:
            summary["peak_nodes"] = model.surface.node_ids[stresses.argmax(axis=1)]
            if self.has_units:
                summary["peak_positions_m"] = model.surface.points[stresses.argmax(axis=1)]
        if model.participation is not None and model.mass:
            effective = np.square(model.participation[kept])
            summary["effective_mass_fractions"] = effective / model.mass
            if self.has_units:
                summary |= {"effective_masses_kg": effective, "mass_kg": model.mass}
        summary["input_gains"] = {name: drive.gains[kept] for name, drive in model.inputs.items()}
        summary["mesh"] = mesh_keys(model)
        return summary | {"rigid_body_modes": model.rigid_body_modes}

    def draw(self, folder: Path) -> list[Path]:
        """Write modes.vtu and the pictures, and list them."""
        from modalife.views import write_mode_pictures, write_modes_vtu

        if self.model.surface is None:
            raise InputError("--out: a modal table has no shape to draw. Leave --out out.")
        with atomic_folder(folder, outdated=["setup.png", "modes.png", "modal-stresses.png"]) as staging:
            write_modes_vtu(self.model, staging / "modes.vtu")
            pictures = write_mode_pictures(self.model, self.probes, staging)
        return [folder / name for name in ("modes.vtu", *(path.name for path in pictures))]


def survey_modes(source: str | Path, count: int | None = None, units: str | None = None) -> ModeSurvey:
    """The modes of a study file or bundled example, or of a deck or results file in the system `units`."""
    path = Path(source)
    if is_deck(path):
        return ModeSurvey(path.name, _deck_model(path, count, units), units is not None)
    if path.suffix.lower() in _RESULTS:
        from modalife.sources.imported_modes import imported_model

        return ModeSurvey(path.name, imported_model(path, units, _ANY_DAMPING, [], count=count), bool(units))
    if path.suffix.lower() in _NEED_A_STUDY:
        raise InputError(f"{path.name} has no material or supports. Name it in a study file, and give that.")
    if units is not None:
        raise InputError("--units is for a deck or a results file. A study states its own, as model.units.")
    return _study_survey(source, count)


def _deck_model(path: Path, count: int | None, units: str | None) -> ModalModel:
    from modalife.fem.drives import modal_model
    from modalife.sources.cached_steps import cached_modes

    part = read_deck(path, units)
    with blame(path.name):
        return modal_model(part, cached_modes(part, count), _ANY_DAMPING, {})


def _study_survey(source: str | Path, count: int | None) -> ModeSurvey:
    from modalife.sources.build_load import drives_of
    from modalife.sources.open_study import open_study

    study = open_study(source).study
    if not study.model.damping and not study.model.rayleigh:
        study = study.model_copy(
            update={"model": study.model.model_copy(update={"damping": (_ANY_DAMPING,)})}
        )
    # The loads' places are checked and drawn too, and they decide whether a specimen's base slides.
    drives = [drive for load in study.load for drive in drives_of(load)]
    probes = {probe.name: probe.at for probe in study.probe}
    return ModeSurvey(
        study.title or Path(source).name, modes_for(study, drives, count=count)[0], True, probes
    )
