"""Places on a part, and the drives that loads act through."""

import hashlib
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from modalife.core.errors import InputError
from modalife.meshes.part import Vector
from modalife.study.fields import Direction, Length, OneOrMore, Position, Section, Size

Names = Annotated[tuple[str, ...], OneOrMore, Field(min_length=1)]


class Where(Section):
    """A selection of nodes. With keys of several kinds, a node must suit them all."""

    hole: Names | None = None
    """Holes of a CAD file, like "H1": their walls."""
    face: Names | None = None
    """Faces of a CAD file, like "F3"."""
    body: Names | None = None
    """Bodies, like "body 2" or by their name in the file."""
    diameter: Size | None = None
    """The holes of a CAD file that have this diameter, to 1 %: their walls."""
    set: str | None = None
    """A node set, or else an element set."""
    plane: Direction | None = None
    """The normal of a plane."""
    at: Length | None = None
    """The plane's distance from the origin, along its normal."""
    box: tuple[Position, Position] | None = None
    """Two opposite corners of a box with edges along the axes."""
    cylinder: Direction | None = None
    """The direction of a cylinder's axis."""
    centre: Position | None = None
    """A point on the cylinder's axis: its middle, if it has a length."""
    radius: Size | None = None
    """The cylinder's radius."""
    length: Size | None = None
    """The cylinder's length; endless by default."""
    point: Position | None = None
    """The one node nearest to this position."""
    tolerance: Size | None = None
    """Widens the selection by this much."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.plane is None) != (self.at is None):
            raise InputError('a plane needs both keys, like { plane = "x", at = "0 mm" }.')
        cylinder = (self.cylinder, self.centre, self.radius)
        if (any(cylinder) or self.length) and not all(cylinder):
            raise InputError(
                "a cylinder needs its axis, centre and radius, like "
                '{ cylinder = "z", centre = ["10 mm", "5 mm", "0 mm"], radius = "3 mm" }.'
            )
        regions = any(
            (self.hole, self.face, self.body, self.diameter, self.set, self.plane, self.box, self.cylinder)
        )
        if self.point and regions:
            raise InputError("a point stands alone. Remove it, or the other keys.")
        if not self.point and not regions:
            raise InputError(
                "give a hole, face, body, diameter, set, plane, box, cylinder or point, like "
                '{ hole = "H1" } or { plane = "x", at = "0 mm" }.'
            )
        return self

    @property
    def normal(self) -> Vector | None:
        """Of the plane. "-x" at 5 mm means the plane x = 5 mm, as "x" does."""
        if self.plane is None or np.count_nonzero(self.plane) > 1:
            return self.plane
        x, y, z = map(abs, self.plane)
        return x, y, z

    @property
    def key(self) -> str:
        """The same for equal selections, in every run."""
        return "at " + hashlib.sha256(self.model_dump_json(exclude_none=True).encode()).hexdigest()[:8]


@dataclass(frozen=True)
class Drive:
    """How a load enters the model. A force with no `where` acts on the sliding base.

    A typed table needs no direction; `column` chooses among its inputs.
    """

    kind: Literal["force", "base"]
    direction: Vector | None = None
    where: Where | None = None
    column: int = 0

    @property
    def sense(self) -> float:
        """−1 if the largest component of its direction is negative, or else 1."""
        return -1.0 if self.direction and max(self.direction, key=abs) < 0 else 1.0

    @property
    def axis(self) -> "Drive":
        """The same drive in the positive sense."""
        if self.direction is None or self.sense > 0:
            return self
        x, y, z = self.direction
        return replace(self, direction=(0.0 - x, 0.0 - y, 0.0 - z))

    @property
    def name(self) -> str:
        """The key of this drive in `ModalModel.inputs`: the same for equal drives, in every run."""
        words: list[str] = [self.kind]
        if self.direction is not None:
            words.append(_direction_name(self.direction))
        if self.where is not None:
            words.append(self.where.key)
        if self.column:
            words.append(f"input {self.column + 1}")
        return " ".join(words)


def _direction_name(direction: Vector) -> str:
    if np.count_nonzero(direction) == 1:
        axis = int(np.flatnonzero(direction)[0])
        return ("-" if direction[axis] < 0 else "") + "xyz"[axis]
    return "(" + ", ".join(f"{component + 0.0:.6g}" for component in direction) + ")"
