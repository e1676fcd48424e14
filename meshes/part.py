"""A mesh with its materials, masses and supports: all that decides the modes."""

from dataclasses import dataclass

import numpy as np

from modalife.core.arrays import FloatArray, IntArray
from modalife.core.errors import InputError
from modalife.meshes.mesh import Mesh

Vector = tuple[float, float, float]


def unit_vector(direction: Vector, what: str) -> FloatArray:
    vector = np.asarray(direction, dtype=float)
    if vector.shape != (3,) or not 0 < np.linalg.norm(vector) < np.inf:
        raise InputError(f"The direction of {what} is {direction}. Give three numbers, not all zero.")
    return vector / np.linalg.norm(vector)


@dataclass(frozen=True)
class Material:
    """An isotropic and linear elastic material.

    Parameters
    ----------
    youngs_modulus
        In Pa.
    poisson
        Poisson's ratio, between −1 and 0.5.
    density
        In kg/m³.

    Examples
    --------
    >>> steel = Material(youngs_modulus=210e9, poisson=0.3, density=7850)
    >>> round((steel.youngs_modulus / steel.density) ** 0.5)  # the speed of sound in a bar, in m/s
    5172
    """

    youngs_modulus: float
    poisson: float
    density: float

    def __post_init__(self) -> None:
        if not 0 < self.youngs_modulus < np.inf or not 0 <= self.density < np.inf:
            raise InputError("A material needs a Young's modulus above zero and a density of zero or more.")
        if not -1 < self.poisson < 0.5:
            raise InputError(f"Poisson's ratio is {self.poisson}. Give one between -1 and 0.5, such as 0.3.")


@dataclass(frozen=True, eq=False)
class PointMass:
    """A rigid body that follows the mean motion of some nodes without stiffening them.

    Parameters
    ----------
    mass
        In kg.
    nodes
        Their indices.
    centre
        Its centre of gravity, in metres; by default that of the nodes.
    inertia
        Its 3 × 3 tensor about that centre, in kg·m².

    Examples
    --------
    >>> from modalife.fem import solve_modes
    >>> mesh = Mesh(np.vstack([np.zeros(3), np.eye(3)]), (ElementBlock("tet4", np.array([[0, 1, 2, 3]])),))
    >>> weight, held = PointMass(50, np.array([3])), Clamp(np.arange(3))
    >>> part = Part(mesh, (Material(70e9, 0.33, 2700),), masses=(weight,), clamps=(held,))
    >>> round(solve_modes(to_tet10(part), count=1).mass)  # 450 kg are the part's own
    500
    """

    mass: float
    nodes: IntArray
    centre: Vector | None = None
    inertia: FloatArray | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", np.atleast_1d(self.nodes))
        if not 0 <= self.mass < np.inf:
            raise InputError(f"A point mass is {self.mass} kg. Give zero or more.")
        if self.centre is not None and (np.shape(self.centre) != (3,) or not np.isfinite(self.centre).all()):
            raise InputError(f"The centre of a point mass is {self.centre}. Give three coordinates.")
        if self.inertia is None:
            return
        tensor = np.asarray(self.inertia, dtype=float)
        slack = 1e-6 * np.abs(tensor).max()
        if not (
            tensor.shape == (3, 3)
            and np.abs(tensor - tensor.T).max() <= slack < np.inf
            and np.linalg.eigvalsh(tensor)[0] >= -slack
        ):
            raise InputError("An inertia must be a symmetric 3 × 3 tensor with no negative principal moment.")


@dataclass(frozen=True, eq=False)
class Clamp:
    """Nodes held to the base.

    Parameters
    ----------
    nodes
        Their indices.
    axes
        Along which they are held: 0, 1 and 2 for x, y and z.
    stiffness
        If given, they are held by springs: N/m along each axis, for all the nodes together.
    symmetry
        Whether they lie on a plane of symmetry or antisymmetry, which takes no load along `axes`. By default
        a whole flat side that is held along its normal only is taken for one.

    Examples
    --------
    >>> mesh = Mesh(np.vstack([np.zeros(3), np.eye(3)]), (ElementBlock("tet4", np.array([[0, 1, 2, 3]])),))
    >>> Clamp(nodes_on_plane(mesh, (0, 0, 1), 0), stiffness=2e8).nodes.tolist()
    [0, 1, 2]
    """

    nodes: IntArray
    axes: tuple[int, ...] = (0, 1, 2)
    stiffness: float | None = None
    symmetry: bool | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", np.atleast_1d(self.nodes))
        if not len(self.axes) or not set(self.axes) <= {0, 1, 2}:
            raise InputError(f"The axes of a clamp are {self.axes}. Give some of 0, 1 and 2, for x, y and z.")
        if self.stiffness is not None and not 0 < self.stiffness < np.inf:
            raise InputError(f"A clamp's stiffness is {self.stiffness} N/m. Give one above zero, or none.")


@dataclass(frozen=True)
class SlidingBase:
    """A rigid base that is free to slide along one axis, as on a shaker that is driven by force.

    Parameters
    ----------
    axis
        A vector along it, which is scaled to length 1.
    mass
        The base's, in kg.

    Examples
    --------
    >>> np.round(SlidingBase((3, 4, 0), mass=1.5).axis, 6).tolist()
    [0.6, 0.8, 0.0]
    """

    axis: Vector
    mass: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "axis", tuple(unit_vector(self.axis, "a sliding base").tolist()))
        if not 0 <= self.mass < np.inf:
            raise InputError(f"The mass of the sliding base is {self.mass} kg. Give zero or more.")


@dataclass(frozen=True, eq=False)
class Part:
    """A mesh with its materials, masses and supports: all that decides the modes.

    Parameters
    ----------
    mesh
        In metres.
    materials
        One or more.
    element_materials
        Each element's index into `materials`; None means the first for all.
    masses
        The rigid bodies that it carries.
    clamps
        Where it is held to the base.
    sliding_base
        Frees that base along one axis. Without it the base is fixed.

    Examples
    --------
    >>> from modalife.fem import solve_modes
    >>> mesh = Mesh(np.vstack([np.zeros(3), np.eye(3)]), (ElementBlock("tet4", np.array([[0, 1, 2, 3]])),))
    >>> part = Part(mesh, (Material(70e9, 0.33, 2700),), clamps=(Clamp(np.arange(3)),))
    >>> round(solve_modes(to_tet10(part), count=1).mass)  # 1/6 m³
    450
    """

    mesh: Mesh
    materials: tuple[Material, ...]
    element_materials: IntArray | None = None
    masses: tuple[PointMass, ...] = ()
    clamps: tuple[Clamp, ...] = ()
    sliding_base: SlidingBase | None = None
