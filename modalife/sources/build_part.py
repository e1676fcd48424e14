"""From a study's tables to a `Part`: the source's own, with what the study adds or overrides."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from modalife.core.errors import InputError, blame, suggest, warn
from modalife.core.units import parse_quantity
from modalife.fem.rigid import mass_centre
from modalife.fem.symmetry import Mirrors
from modalife.meshes.grading import Grading
from modalife.meshes.mesh import Mesh
from modalife.meshes.mesh_files import is_deck, read_deck, read_mesh
from modalife.meshes.part import Clamp, Part, PointMass, SlidingBase
from modalife.meshes.plausibility import doubt_materials, doubt_size
from modalife.meshes.quadratic import to_tet10
from modalife.meshes.selection import elements_in_set
from modalife.meshes.specimens.presets import named_specimen
from modalife.meshes.specimens.specimen import Specimen
from modalife.meshes.topology import find_skin
from modalife.meshes.unit_systems import unit_system
from modalife.sources.cached_steps import cached_mesh
from modalife.sources.cad_source import CadSource, bolt_set
from modalife.sources.idle_tables import doubt_idle_tables
from modalife.sources.places import select
from modalife.study.model_sections import (
    ClampSection,
    MassSection,
    MaterialSection,
    ModelSection,
    PartStudy,
    StaticForceSection,
)
from modalife.study.study import Study
from modalife.study.where import Drive, Where


class PartSource:
    """The part of a study whose model is a specimen, a CAD file, a mesh or a deck, on any of its meshes.

    `drives` are the loads that it will take, since the borders of their places are cut into a CAD model.
    """

    def __init__(self, study: PartStudy, drives: Sequence[Drive] = ()) -> None:
        self.study, self._drives, model = study, drives, study.model
        if model.source in ("cad", "mesh") and not study.material and not _whole_deck(model):
            raise InputError(
                "[material] is missing. Add it, with youngs_modulus, poisson and density"
                + (
                    ", or read the deck's own by giving model.units."
                    if model.mesh and is_deck(model.mesh)
                    else "."
                )
            )
        needs_support = bool(drives or study.static) and not model.free
        self.cad = CadSource(study, _selections(study, drives), needs_support) if model.cad else None

    def largest_size(self, grading: Grading | None) -> float | None:
        """Of the elements of a mesh of our own, in metres."""
        model = self.study.model
        if self.cad:
            return self.cad.sizing(grading).largest(self.cad.model)
        return None if model.specimen is None else model.mesh_size or build_specimen(model).default_mesh_size

    def part(self, grading: Grading | None = None) -> Part:
        """With no `grading`, on the mesh that the study's own keys give."""
        study, model = self.study, self.study.model
        part = Part(self.cad.mesh(grading), ()) if self.cad else _source_part(model, grading)
        doubt_size(part.mesh, "Check the unit of length.")
        if model.quadratic:
            if not any(block.kind == "tet4" for block in part.mesh.blocks):
                warn("model.quadratic has no effect: it raises tet4 only, and the mesh has none. Remove it.")
            with blame("model.quadratic"):
                part = to_tet10(part)
        if study.material:
            part = _with_materials(part, study.material)
            doubt_materials(part.materials, "The study", "Check the units in [material].")
        part = _with_clamps(part, study.clamp)
        bolts = self.cad.bolts.items() if self.cad else ()
        bolted = [
            Clamp(part.mesh.node_sets[bolt_set(hole)], stiffness=bolt.stiffness) for hole, bolt in bolts
        ]
        masses = tuple(
            _point_mass(part.mesh, mass, number) for number, mass in enumerate(study.mass, start=1)
        )
        base = model.sliding_base
        sliding_base = SlidingBase(base.axis, base.mass) if base else part.sliding_base
        part = replace(
            part, clamps=(*part.clamps, *bolted), masses=part.masses + masses, sliding_base=sliding_base
        )
        doubt_idle_tables(study, part, [hole for hole, _ in bolts])
        self._check_halves(part)
        return part

    def _check_halves(self, part: Part) -> None:
        """Before the solve, and by the load's name. `modal_model` holds every kind of load to the same."""
        if not isinstance(self.study, Study) or all(len(clamp.axes) == 3 for clamp in part.clamps):
            return
        mirrors = Mirrors.of_part(part, find_skin(part.mesh))
        for load in self.study.load:
            for base in (channel.base for channel in load.channels):
                if base and any(drive.kind == "base" and drive.direction == base for drive in self._drives):
                    with blame(f"load '{load.name}'"):
                        mirrors.check_body_load("A base acceleration", np.array(base))


def build_part(study: PartStudy) -> Part:
    """The part on its first mesh. See `PartSource`."""
    return PartSource(study).part(Grading() if study.model.sought_accuracy else None)


def _selections(study: PartStudy, drives: Sequence[Drive]) -> dict[str, Where]:
    """All that the study selects, by study key."""
    tables: dict[str, Sequence[ClampSection | MassSection | StaticForceSection]] = {
        "clamp": study.clamp,
        "mass": study.mass,
        "static.force": study.static.force if study.static else (),
    }
    wheres = {
        f"{table}[{number}].where": section.where
        for table, sections in tables.items()
        for number, section in enumerate(sections, start=1)
    }
    forces = list(dict.fromkeys(drive.where for drive in drives if drive.where))
    return wheres | {
        "load.where" + f" (force {number})" * (len(forces) > 1): where
        for number, where in enumerate(forces, start=1)
    }


def build_specimen(model: ModelSection) -> Specimen:
    """The named specimen with the dimensions that the study changes."""
    with blame("model.specimen"):
        specimen = named_specimen(model.specimen or "")
    kinds = specimen.dimension_kinds()
    changes: dict[str, Any] = {}
    for name, given in (model.dimensions or {}).items():
        if name not in kinds:
            raise InputError(f"model.dimensions: unknown key '{name}'. {suggest(name, kinds)}")
        with blame(f"model.dimensions.{name}"):
            if isinstance(given, list | tuple) and isinstance(getattr(specimen, name), tuple):
                changes[name] = tuple(parse_quantity(text, kinds[name]) for text in given)
            else:
                changes[name] = parse_quantity(given, kinds[name])
    with blame("model.dimensions"):
        return replace(specimen, **changes)


def _whole_deck(model: ModelSection) -> bool:
    return model.mesh is not None and is_deck(model.mesh) and model.length_unit is None


def _source_part(model: ModelSection, grading: Grading | None) -> Part:
    if model.specimen is not None:
        specimen = build_specimen(model)
        with blame("model.mesh_size" if model.mesh_size else "model.specimen"):
            recipe = type(specimen).__name__, specimen.plate(), model.mesh_size, grading or None
            return specimen.part_on(cached_mesh(recipe, lambda: specimen.mesh(model.mesh_size, grading)))
    if model.mesh is None:
        raise InputError(
            f"model.{model.source} gives no mesh, and this needs one. Use specimen, cad or mesh."
        )
    if _whole_deck(model) and model.units is None:
        raise InputError(
            "model.units is missing. A deck does not state its units, and a life depends on them. "
            'Add its system, like units = "mm-t-s" or "m-kg-s".'
        )
    if model.units is None and model.length_unit is None:
        raise InputError(
            'model.length_unit is missing. A mesh file states none: add length_unit = "mm" or "m".'
        )
    with blame("model.mesh"):
        if _whole_deck(model):
            return read_deck(model.mesh, model.units)
        mesh = read_mesh(model.mesh, model.length_unit or "m")
    return Part(replace(mesh, points=mesh.points * unit_system(model.units).length), ())


def _with_materials(part: Part, sections: tuple[MaterialSection, ...]) -> Part:
    """Sets take their materials first. The rest takes the one without a set, or else keeps what it had."""
    general = [index for index, section in enumerate(sections) if not section.set]
    if len(general) > 1:
        raise InputError('material: several have no `set`. Give all but one a set, like set = "body 2".')
    chosen = np.full(part.mesh.element_count, -1)
    for index, section in enumerate(sections):
        for name in section.set:
            with blame(f"material[{index + 1}].set"):
                elements = elements_in_set(part.mesh, name)
                if not np.isin(chosen[elements], (-1, index)).all():
                    raise InputError(f"elements of '{name}' have an earlier material. Give each only one.")
            chosen[elements] = index
    materials, rest = tuple(section.material() for section in sections), chosen < 0
    if general:
        chosen[rest] = general[0]
    elif part.materials:
        chosen[rest] = len(materials) + (
            0 if part.element_materials is None else part.element_materials[rest]
        )
        materials += part.materials
    elif rest.any():
        sets = [name for name, elements in part.mesh.element_sets.items() if rest[elements].any()]
        raise InputError(
            f"material: {rest.sum()} elements have none{f' (in {sets[0]!r})' if sets else ''}. "
            "Add a material for their set, or one without `set` for all the rest."
        )
    return replace(part, materials=materials, element_materials=chosen)


def _with_clamps(part: Part, sections: tuple[ClampSection, ...]) -> Part:
    """On its nodes and along its axes, a study's clamp takes the place of the specimen's or the deck's."""
    added, own = [], list(part.clamps)
    for number, section in enumerate(sections, start=1):
        with blame(f"clamp[{number}].where"):
            nodes = select(section.where, part.mesh)
        added.append(Clamp(nodes, section.axes, section.stiffness, section.symmetry))
        own = [piece for clamp in own for piece in _released(clamp, added[-1])]
    return replace(part, clamps=(*own, *added))


def _released(clamp: Clamp, by: Clamp) -> list[Clamp]:
    shared = np.isin(clamp.nodes, by.nodes)
    other_axes = tuple(axis for axis in clamp.axes if axis not in by.axes)
    pieces = (clamp.nodes[~shared], clamp.axes), (clamp.nodes[shared], other_axes)
    return [replace(clamp, nodes=nodes, axes=axes) for nodes, axes in pieces if len(nodes) and axes]


def _point_mass(mesh: Mesh, section: MassSection, number: int) -> PointMass:
    with blame(f"mass[{number}].where"):
        nodes = select(section.where, mesh)
    centre = section.centre
    if section.offset:
        x, y, z = (np.add(mass_centre(mesh, nodes), section.offset)).tolist()
        centre = (x, y, z)
    return PointMass(section.mass, nodes, centre, section.inertia_tensor())
