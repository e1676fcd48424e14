"""Supports that stand for the other half of a part, and the loads that such a half cannot take.

A plane of symmetry keeps only the modes that are mirror images in it. A load across it drives the others.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from modalife.core.arrays import BoolArray, FloatArray, IntArray
from modalife.core.errors import InputError, warn
from modalife.meshes.part import Part
from modalife.meshes.topology import Skin

_REAL = "If the part really slides on a support there, hold it by a [[clamp]] with symmetry = false."


@dataclass(frozen=True, eq=False)
class Mirror:
    """`nodes` of a plane that are held along some `axes`, both as masks. It is `declared`, or looks so."""

    name: str
    nodes: BoolArray
    axes: BoolArray
    declared: bool = False

    def held_along(self, direction: FloatArray) -> BoolArray:
        """Those of its `axes` that a direction has a part along."""
        return self.axes & (np.abs(direction) > 1e-6 * np.linalg.norm(direction))


@dataclass(frozen=True, eq=False)
class Mirrors:
    """A part's planes of symmetry, and all that is `held`, (nodes, 3).

    `suspects` are held as a cut can be, but as often for real: on springs, or across their normal.
    """

    planes: list[Mirror]
    held: BoolArray
    suspects: tuple[Mirror, ...] = ()

    @classmethod
    def of_part(cls, part: Part, skin: Skin) -> "Mirrors":
        points = part.mesh.points
        held, rigid, unexplained = np.zeros((3, len(points), 3), dtype=bool)
        declared = []
        for clamp in part.clamps:
            held[clamp.nodes[:, None], clamp.axes] = True
            if clamp.symmetry is None:
                unexplained[clamp.nodes[:, None], clamp.axes] = True
            if clamp.stiffness is None and clamp.symmetry is not False:
                rigid[clamp.nodes[:, None], clamp.axes] = True
            if clamp.symmetry:
                nodes, axes = np.isin(np.arange(len(points)), clamp.nodes), np.isin(range(3), clamp.axes)
                normal = int(np.ptp(points[nodes], axis=0).argmin())
                declared.append(Mirror(_name(normal, points[nodes][0, normal]), nodes, axes, True))
        declared.sort(key=lambda plane: -plane.nodes.sum())
        sides = list(_flat_sides(points, skin))
        planes = declared + _sliding_sides(sides, skin, rigid, held)
        alike = _sliding_sides(sides, skin, unexplained, held) + _hinged_sides(sides, unexplained, held)
        named = {plane.name for plane in planes}
        return cls(planes, held, tuple(plane for plane in alike if plane.name not in named))

    @classmethod
    def of_shapes(cls, points: FloatArray, skin: Skin, shapes: FloatArray) -> "Mirrors":
        """From modes (modes, nodes, 3) alone: what none of them moves is held."""
        motion = np.abs(shapes).max(axis=0)
        held = (motion <= 1e-12 * motion.max()) & (motion.max(axis=0) > 1e-6 * motion.max())
        return cls(_sliding_sides(_flat_sides(points, skin), skin, held, held), held)

    @property
    def grips(self) -> BoolArray:
        """What is held by more than a plane of symmetry, (nodes, 3)."""
        grips = self.held.copy()
        for plane in self.planes:
            grips[np.ix_(plane.nodes, plane.axes)] = False
        return grips

    def crossed(self, direction: FloatArray) -> list[tuple[Mirror, bool]]:
        """The planes that a direction may cross, each with whether it surely does.

        A plane that alone holds the part along an axis is a real support: the whole part would have none.
        """
        found = []
        for plane in self.planes:
            axes = plane.held_along(direction)
            sure = bool(self.grips[:, axes].any())
            if axes.any() and (sure or plane.declared or self.held[np.ix_(~plane.nodes, axes)].any()):
                found.append((plane, sure))
        return found

    def check_body_load(self, load: str, direction: FloatArray, way_out: bool = True) -> None:
        """For what acts on all of the part alike. Without a `way_out` for a real support, it only warns."""
        if crossed := self.crossed(direction):
            plane, sure = max(crossed, key=lambda pair: pair[1])
            fault = (
                f"{load} acts along {_letters(plane, direction)}, which is held all over the plane of "
                f"symmetry {plane.name}. A half model lacks the modes that this drives, so its stress is far "
                "too low. Model the whole part for this load."
            )
            if sure and way_out:
                raise InputError(f"{fault} {_REAL}")
            warn(f"{fault} {_REAL if way_out else 'If that plane is a real support, the answer holds.'}")
        self._doubt_suspects(load, direction)

    def _doubt_suspects(self, load: str, direction: FloatArray) -> None:
        """A side that shares the load only with its like, as a beam's two ends do, is a real support."""
        grips = replace(self, planes=[*self.planes, *self.suspects]).grips
        for plane in self.suspects:
            if (letters := _letters(plane, direction)) and grips[:, plane.axes & (direction != 0)].any():
                warn(
                    f"{load} acts along {letters}, which is held all over the side {plane.name}. If that is "
                    "a half model's plane of symmetry or antisymmetry, its stress is far too low: model the "
                    "whole part. If it is a real support, give its [[clamp]] symmetry = false."
                )

    def check_force(self, load: str, direction: FloatArray, nodes: IntArray, way_out: bool = True) -> None:
        """A force that reaches the plane is one across it. Any other may be meant with its mirror image."""
        if any(plane.nodes[nodes].any() for plane in self.suspects):
            self._doubt_suspects(load, direction)
        for plane, sure in self.crossed(direction):
            if sure and plane.nodes[nodes].any():
                self.check_body_load(load, direction * plane.axes, way_out)
            elif sure or plane.declared:
                warn(
                    f"{load} acts along {_letters(plane, direction)}, across the plane of symmetry "
                    f"{plane.name}, so the other half bears the opposite force, as in a pinch. For a force "
                    f"on one side only, model the whole part. {_REAL * way_out}".strip()
                )


_Side = tuple[Mirror, BoolArray]


def _flat_sides(points: FloatArray, skin: Skin) -> Iterator[_Side]:
    """The outermost ones, as if held along their normal, with the nodes of their faces."""
    for normal in range(3) if skin.faces else ():
        heights = points[:, normal]
        low, high = heights[skin.nodes].min(), heights[skin.nodes].max()
        for level in (low, high):
            on_plane = np.abs(heights - level) <= 1e-5 * (high - low)
            if (nodes := _covered(skin, on_plane)).any():
                yield Mirror(_name(normal, level), on_plane, np.arange(3) == normal), nodes


def _sliding_sides(sides: Iterable[_Side], skin: Skin, rigid: BoolArray, held: BoolArray) -> list[Mirror]:
    """The sides that are `rigid` all over along their normal, and free to slide."""
    return [
        side
        for side, nodes in sides
        if rigid[nodes][:, side.axes].all() and not _is_foot(skin, side.nodes, held[:, ~side.axes])
    ]


def _hinged_sides(sides: Iterable[_Side], rigid: BoolArray, held: BoolArray) -> list[Mirror]:
    """Those that are `rigid` all over within their plane, and free along the normal."""
    return [
        replace(side, axes=~side.axes)
        for side, nodes in sides
        if rigid[nodes][:, ~side.axes].all() and not held[nodes][:, side.axes].all()
    ]


def _is_foot(skin: Skin, on_plane: BoolArray, sideways: BoolArray) -> bool:
    """Whether a patch of a side is held sideways by itself, as under a bolt. A cut has none."""
    gripped = np.asarray(sideways.any(axis=1))
    patches = _covered(skin, on_plane & gripped)
    beyond = (faces[gripped[faces].all(axis=1) & ~on_plane[faces].all(axis=1)] for faces in skin.faces)
    return bool(patches.any()) and not any(patches[faces].any() for faces in beyond)


def _covered(skin: Skin, chosen: BoolArray) -> BoolArray:
    """The nodes of the faces that lie wholly among the chosen."""
    covered = np.zeros_like(chosen)
    for faces in skin.faces:
        covered[faces[chosen[faces].all(axis=1)]] = True
    return covered


def _name(normal: int, level: float) -> str:
    return f"{'xyz'[normal]} = {round(1e3 * level, 6) + 0.0:g} mm"


def _letters(plane: Mirror, direction: FloatArray) -> str:
    return " and ".join("xyz"[axis] for axis in np.flatnonzero(plane.held_along(direction)))
