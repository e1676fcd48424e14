"""One stress from six: the criteria, and the equivalent stress as a weighted sum of coordinates."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from modalife.core.arrays import FloatArray
from modalife.core.errors import InputError, suggest
from modalife.core.tensors import DEVIATOR, as_matrix, resolver
from modalife.statespace import critical_plane
from modalife.statespace.system import Place, System

CRITERIA = ("von-mises", "signed-von-mises", "max-normal", "max-shear", "carpinteri-spagnoli")


@dataclass(frozen=True)
class Criterion:
    """An equivalent stress. Each gives back a uniaxial stress unchanged, Carpinteri-Spagnoli nearly so.

    Parameters
    ----------
    name
        "von-mises" (Preumont and Piéfort 1994), "signed-von-mises", "max-normal" or "max-shear" (Niesłony and
        Macha 2007), or "carpinteri-spagnoli" (Carpinteri and Spagnoli 2001).
    strength_ratio
        The fatigue strength in shear over that in tension, from 0.5 to 1, for Carpinteri-Spagnoli.

    Examples
    --------
    >>> shear = np.array([[[0, 0, 0, 100.0, 0, 0]]])  # one node and one channel, of variance 1
    >>> for name in ("von-mises", "max-normal", "max-shear"):
    ...     print(name, round(np.linalg.norm(Criterion(name).components(shear, np.eye(1)))))
    von-mises 173
    max-normal 100
    max-shear 200
    """

    name: str = "von-mises"
    strength_ratio: float | None = None

    def __post_init__(self) -> None:
        if self.name not in CRITERIA:
            raise InputError(f"unknown criterion '{self.name}'. {suggest(self.name, CRITERIA)}")
        if self.name == "carpinteri-spagnoli" and not 0.5 <= (self.strength_ratio or 0) <= 1:
            raise InputError(
                "carpinteri-spagnoli needs strength_ratio, the fatigue strength in shear over that in "
                "tension, from 0.5 to 1. Ductile metals have about 0.58."
            )

    def components(self, stresses: FloatArray, covariance: FloatArray) -> FloatArray:
        """The linear parts (nodes, channels, parts) whose squares sum to the squared equivalent stress.

        `stresses` is (nodes, channels, 6), and `covariance` that of the channels. A plane is that of the
        largest variance; a run's lives are those of the most damaged one.
        """
        if not self.on_planes:
            return stresses @ DEVIATOR
        tensor_covariance = stresses.transpose(0, 2, 1) @ covariance @ stresses
        if self.name == "max-normal":
            return stresses @ critical_plane.max_normal(tensor_covariance)[..., None]
        if self.name == "max-shear":
            return 2 * stresses @ critical_plane.max_shear(tensor_covariance)[..., None]
        return stresses @ critical_plane.carpinteri_spagnoli(tensor_covariance, self.strength_ratio or 1)

    @property
    def on_planes(self) -> bool:
        """Whether the stress is that on a critical plane."""
        return not self.name.endswith("von-mises")

    @property
    def turn(self) -> float | None:
        """Radians from the first principal direction to the plane's normal, if the criterion fixes that."""
        return (
            critical_plane.turn_of(self.strength_ratio or 1) if self.name == "carpinteri-spagnoli" else None
        )

    def resolvers(self, frames: FloatArray) -> FloatArray:
        """From a tensor to the linear parts on planes: (..., 6, parts), for frames as in `planes`."""
        normal, direction = frames[..., 0, :], frames[..., 1, :]
        if self.name == "max-normal":
            return resolver(normal, normal)[..., None]
        if self.name == "max-shear":
            return 2 * resolver(normal, direction)[..., None]
        return np.stack(
            [resolver(normal, normal), resolver(normal, direction) / (self.strength_ratio or 1)], -1
        )

    def plane_means(self, frames: FloatArray, static: FloatArray, highest: FloatArray) -> FloatArray:
        """(nodes, planes): the normal part of `static` (nodes, 6) on frames (nodes or 1, planes, 3, 3).

        It is scaled to give back a uniaxial stress, but never past the `highest` on any plane. Scaled so,
        a compression would earn too much credit, so only that which all planes have is kept.
        """

        def normal_stress(row: int) -> FloatArray:
            return (resolver(frames[..., row, :], frames[..., row, :]) @ static[..., None])[..., 0]

        if self.name == "max-normal":
            return np.minimum(normal_stress(0), highest[:, None])
        if self.name == "max-shear":
            # The same shear acts on the plane across its direction.
            scaled = 2 * np.maximum(normal_stress(0), normal_stress(1))
        else:
            scaled = normal_stress(0) / np.cos(self.turn or 0) ** 2
        return np.minimum(np.maximum(scaled, 0), highest[:, None])

    def ceilings(self, tensors: FloatArray) -> FloatArray:
        """The largest equivalent stress that tensors (..., 6) have on any plane."""
        if not self.on_planes:
            return np.linalg.norm(tensors @ DEVIATOR, axis=-1)
        principal = np.linalg.eigvalsh(as_matrix(tensors))
        centre, radius = np.abs(principal[..., 2] + principal[..., 0]) / 2, np.ptp(principal, axis=-1) / 2
        if self.turn is None:
            return centre + radius if self.name == "max-normal" else 2 * radius
        # The top of N² + (C / ratio)² around Mohr's largest circle.
        weight = (self.strength_ratio or 1) ** -2
        off = np.minimum(centre / max(weight - 1, 1e-9), radius)
        return np.sqrt((centre + off) ** 2 + weight * (radius**2 - off**2))


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Combinations of the channels that have unit variance and are uncorrelated, as are their rates.

    For well separated modes they are the modes themselves. `uncorrelated` finds them from the covariances of
    the channels and of their rates.

    Parameters
    ----------
    from_channels
        coordinates = `from_channels` @ channels.
    to_channels
        channels = `to_channels` @ coordinates.

    Examples
    --------
    >>> covariance = np.array([[4.0, 1.0], [1.0, 9.0]])
    >>> mix = Coordinates.uncorrelated(covariance, np.diag([1.0, 50.0])).from_channels
    >>> abs(mix @ covariance @ mix.T).round(6).tolist()
    [[1.0, 0.0], [0.0, 1.0]]
    """

    from_channels: FloatArray
    to_channels: FloatArray

    @classmethod
    def uncorrelated(cls, covariance: FloatArray, rate_covariance: FloatArray) -> "Coordinates":
        spread = np.sqrt(np.diag(covariance))
        shrink = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
        variances, axes = np.linalg.eigh(covariance * np.outer(shrink, shrink))
        # Repeated frequencies and modes far above the band move as one; what is left over is rounding.
        kept = variances > 1e-11
        whiten = (axes[:, kept] / np.sqrt(variances[kept])).T * shrink
        turn = np.linalg.eigh(whiten @ rate_covariance @ whiten.T)[1]
        return cls(turn.T @ whiten, spread[:, None] * (axes[:, kept] * np.sqrt(variances[kept])) @ turn)

    def weights(self, components: FloatArray, stresses: FloatArray) -> FloatArray:
        """Equivalent stress per unit of each coordinate, (nodes, coordinates), with tension positive.

        Each coordinate counts with the magnitude of its stress, signed along the strongest one's. The sum
        has the variance and zero-crossing rate of the criterion's PSD, and is exact for proportional stress.
        """
        parts = self.to_channels.T @ components
        magnitudes = np.linalg.norm(parts, axis=2)
        if not magnitudes.size:
            return magnitudes
        nodes, strongest = np.arange(len(parts)), magnitudes.argmax(axis=1)
        along = np.einsum("nkp,np->nk", parts, parts[nodes, strongest])
        hydrostatic = (stresses[..., :3].sum(axis=2) @ self.to_channels)[nodes, strongest]
        return np.where((along < 0) ^ (hydrostatic < 0)[:, None], -magnitudes, magnitudes)


def nonproportionality(stresses: FloatArray, covariance: FloatArray) -> FloatArray:
    """Width over length of each node's deviatoric stress path: 0 along a line, 1 around a circle."""
    deviators = stresses @ DEVIATOR
    variances = np.linalg.eigvalsh(deviators.transpose(0, 2, 1) @ covariance @ deviators)
    longest, next_longest = variances[:, -1], np.maximum(variances[:, -2], 0)
    return np.sqrt(np.divide(next_longest, longest, out=np.zeros_like(longest), where=longest > 0))


def preumont_history(system: System, samples: ArrayLike, rate: float, at: Place = 0) -> FloatArray:
    """The steady equivalent stress under one period of a single input, with Preumont's PSD on every line.

    Its transfer function has the magnitude √(Hᴴ Q H) (Preumont and Piéfort 1994) and the phase of the
    dominant stress direction. It needs the whole signal in memory; `Coordinates.weights` is the form that
    streams.

    Parameters
    ----------
    system
        A model with one input.
    samples
        One period of that input, (n,), in N or m/s².
    rate
        The sample rate, in Hz.
    at
        A node's index, or a position in metres.

    Returns
    -------
    numpy.ndarray
        The stress in MPa, (n,).

    Examples
    --------
    >>> shear = [[0, 0, 0, (2 * np.pi * 100) ** 2, 0, 0]]  # 1 MPa under a steady 1 N
    >>> system = System(ModalModel([100], 0.05, shear, {"tip": Input("force", np.ones(1))}), ("tip",))
    >>> force = np.sin(2 * np.pi * np.arange(8) / 8)  # at resonance, where Q = 10
    >>> round(float(preumont_history(system, force, rate=800).max()), 2)  # √3 × 10
    17.32
    """
    load = np.asarray(samples, dtype=float)
    if load.ndim != 1 or len(system.inputs) != 1:
        raise InputError("preumont_history takes one input, as a one-dimensional array of samples.")
    stress = (
        system.frf(np.fft.rfftfreq(len(load), 1 / rate), "stress", at)[..., 0] * np.fft.rfft(load)[:, None]
    )
    deviator = stress @ DEVIATOR
    dominant = deviator @ np.linalg.eigh((deviator.conj().T @ deviator).real)[1][:, -1]
    sign = -1 if np.vdot(dominant, stress[:, :3].sum(axis=1)).real < 0 else 1
    return sign * np.fft.irfft(np.linalg.norm(deviator, axis=1) * np.exp(1j * np.angle(dominant)), len(load))
