"""Materials, supports and masses that do nothing on the part as it was built. Each is warned of."""

from collections.abc import Iterator, Sequence

from modalife.core.errors import warn
from modalife.fem.checks import rigidly_held
from modalife.meshes.cad.features import Hole
from modalife.meshes.part import Part
from modalife.study.model_sections import PartStudy


def doubt_idle_tables(study: PartStudy, part: Part, bolts: Sequence[Hole]) -> None:
    """The study's materials come first in the part's. Its masses come last, as do its clamps and bolts."""
    for message in (*_of_materials(study, part), *_of_supports(study, part, bolts), *_of_masses(study, part)):
        warn(message)


def _of_materials(study: PartStudy, part: Part) -> Iterator[str]:
    for index in range(len(study.material)):
        if part.element_materials is not None and index not in part.element_materials:
            yield f"material[{index + 1}] has no effect: every element has another. Remove it."


def _of_supports(study: PartStudy, part: Part, bolts: Sequence[Hole]) -> Iterator[str]:
    if study.model.free and part.clamps:
        yield "model.free has no effect: it does not release the supports. Remove it, or them."
    names = [f"clamp[{number}]" for number in range(1, len(study.clamp) + 1)]
    names += [f"the bolt in hole {hole.name}" for hole in bolts]
    held = rigidly_held(part)
    for name, clamp in zip(names, part.clamps[len(part.clamps) - len(names) :], strict=True):
        if clamp.stiffness and held[clamp.nodes[:, None], clamp.axes].all():
            yield f"The stiffness of {name} has no effect: another support holds those nodes rigidly."


def _of_masses(study: PartStudy, part: Part) -> Iterator[str]:
    held = rigidly_held(part)
    for number, mass in enumerate(part.masses[len(part.masses) - len(study.mass) :], 1):
        if held[mass.nodes].all() and not part.sliding_base:
            yield f"mass[{number}] has no effect on the stress: all its nodes are clamped. Check its place."
