"""One physical problem, written as a study and its files in any units, axes and order."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from support.calculix import write_deck

from modalife.meshes.mesh import ElementBlock
from modalife.meshes.part import Material, Part

INCH, POUND, G = 0.0254, 0.45359237, 9.80665
# The size of each unit in SI, from its definition. The first of a kind is the plain one.
UNITS = {
    "length": {"m": 1, "mm": 1e-3, "in": INCH},
    "time": {"s": 1, "ms": 1e-3, "min": 60},
    "frequency": {"Hz": 1, "kHz": 1e3, "rad/s": 1 / (2 * np.pi)},
    "mass": {"kg": 1, "g": 1e-3, "lb": POUND},
    "stress": {"MPa": 1e6, "Pa": 1, "N/mm^2": 1e6, "ksi": 1e3 * POUND * G / INCH**2},
    "force": {"N": 1, "kN": 1e3, "lbf": POUND * G},
    "acceleration": {"m/s^2": 1, "g": G, "in/s^2": INCH},
    "force PSD": {"N^2/Hz": 1, "lbf^2/Hz": (POUND * G) ** 2},
    "acceleration PSD": {"(m/s^2)^2/Hz": 1, "g^2/Hz": G**2},
}
# The length and the mass of a solver's consistent system.
SYSTEMS = {"m-kg-s": (1, 1), "mm-t-s": (1e-3, 1e3), "in-lbf-s": (INCH, POUND * G / INCH)}
_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]


@dataclass(frozen=True)
class Amount:
    """A value in SI."""

    value: float
    kind: str


@dataclass(frozen=True)
class Arrow:
    """A direction, or with a `kind` a position. It turns with the part."""

    value: np.ndarray
    kind: str | None = None


@dataclass(frozen=True)
class Record:
    """A recording in SI."""

    value: np.ndarray
    rate: float
    kind: str


@dataclass(frozen=True)
class ModeSet:
    """Mass-normalised modes in SI. With `points` they are another solver's, and else a typed table."""

    frequencies: np.ndarray
    damping: np.ndarray
    stresses: np.ndarray  # modes, points, 6
    gains: np.ndarray  # modes, 3: a table's inputs, or the participation factors
    displacements: np.ndarray | None = None
    points: np.ndarray | None = None


@dataclass
class Writer:
    """Each generator that is given picks one more thing that must not matter."""

    units: np.random.Generator | None = None
    order: np.random.Generator | None = None
    turn: np.ndarray = field(default_factory=lambda: np.eye(3))
    files: int = 0

    def write(self, problem):
        """The path of the study."""
        tables = self.plain(problem)
        Path("study.toml").write_text("".join(f"{key} = {_toml(value)}\n" for key, value in tables.items()))
        return "study.toml"

    def plain(self, value):
        match value:
            case {"source": source, **rest}:
                return self._source(source) | self.plain(rest)
            case dict():
                return {key: self.plain(item) for key, item in value.items()}
            case list():
                return [self.plain(item) for item in value]
            case Amount():
                unit, size = self._pick(UNITS[value.kind])
                return f"{float(value.value / size)!r} {unit}"
            case Arrow(kind=None):
                return (self.turn @ value.value).tolist()
            case Arrow():
                return [self.plain(Amount(part, value.kind)) for part in self.turn @ value.value]
            case Record():
                unit, size = self._pick(UNITS[value.kind])
                np.save(name := self._name("npy"), value.value / size)
                return {"file": name, "unit": unit, "rate": self.plain(Amount(value.rate, "frequency"))}
        return value

    def _pick(self, choices):
        return list(choices.items())[self.units.integers(len(choices)) if self.units else 0]

    def _name(self, suffix):
        self.files += 1
        return f"file-{self.files}.{suffix}"

    def _shuffled(self, count):
        return self.order.permutation(count) if self.order else np.arange(count)

    def _source(self, source):
        if isinstance(source, Part):
            return self._deck(source)
        count = len(source.frequencies)
        order = self._shuffled(count)
        signs = self.order.choice([-1, 1], count) if self.order else np.ones(count)
        tensors = np.zeros((*source.stresses.shape[:2], 3, 3))
        tensors[..., _ROWS, _COLUMNS] = tensors[..., _COLUMNS, _ROWS] = source.stresses
        stresses = (self.turn @ tensors @ self.turn.T)[..., _ROWS, _COLUMNS] * signs[:, None, None]
        source = replace(source, stresses=stresses, gains=source.gains * signs[:, None])
        if source.points is None:
            return self._table(source, order)
        return self._arrays(replace(source, displacements=source.displacements * signs[:, None, None]), order)

    def _table(self, modes, order):
        unit, size = self._pick(UNITS["stress"])
        rows = [
            {
                "frequency": self.plain(Amount(modes.frequencies[mode], "frequency")),
                "damping": modes.damping[mode],
                "input": modes.gains[mode].tolist(),
                "stress": (modes.stresses[mode, 0] / size).tolist(),
            }
            for mode in order
        ]
        return {"modes": rows, "stress_unit": unit}

    def _arrays(self, modes, order):
        system, (length, mass) = self._pick(SYSTEMS)
        count, nodes = len(order), self._shuffled(len(modes.points))
        # A solver may scale each shape as it likes.
        sizes = self.order.uniform(0.1, 10, count) if self.order else np.ones(count)
        shapes = sizes[:, None, None] * mass**0.5
        np.savez(
            name := self._name("npz"),
            points=(modes.points @ self.turn.T / length)[nodes],
            frequencies=modes.frequencies[order],
            stresses=(modes.stresses * shapes * length**2 / mass)[order][:, nodes],
            displacements=(modes.displacements @ self.turn.T * shapes)[order][:, nodes],
            participation=(modes.gains @ self.turn.T / shapes[:, 0])[order],
            modal_masses=sizes[order] ** 2,
            quads=np.argsort(nodes)[[[n, n + 2, n + 3, n + 1] for n in range(0, len(nodes) - 2, 2)]],
            set_X1=np.argsort(nodes)[-2:],
        )
        return {
            "results": name,
            "units": system,
            "damping": modes.damping[np.argsort(modes.frequencies)].tolist(),
        }

    def _deck(self, part):
        system, (length, mass) = self._pick(SYSTEMS)
        mesh, (block,), (metal,) = part.mesh, part.mesh.blocks, part.materials
        nodes = self._shuffled(len(mesh.points))
        place = np.argsort(nodes)
        mesh = replace(
            mesh,
            points=(mesh.points @ self.turn.T / length)[nodes],
            blocks=(ElementBlock(block.kind, place[block.nodes][self._shuffled(len(block.nodes))]),),
            node_sets={name: place[members] for name, members in mesh.node_sets.items()},
        )
        metal = Material(
            metal.youngs_modulus * length / mass, metal.poisson, metal.density * length**3 / mass
        )
        clamps = tuple(replace(clamp, nodes=place[clamp.nodes]) for clamp in part.clamps)
        written = replace(part, mesh=mesh, materials=(metal,), clamps=clamps)
        return {"mesh": str(write_deck(written, self._name("inp"))), "units": system}


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)
