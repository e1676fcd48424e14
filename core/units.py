"""Units, parsed once at the edge. Inside, everything is SI, except stress, which is in MPa."""

import math
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from modalife.core.errors import InputError, not_loading, raise_if_not_input

GRAVITY = 9.80665

# Each kind of quantity: the unit used inside, and a unit to show in messages.
KINDS = {
    "length": ("m", "mm"),
    "time": ("s", "s"),
    "frequency": ("Hz", "Hz"),
    "mass": ("kg", "g"),
    "density": ("kg/m^3", "kg/m^3"),
    "inertia": ("kg*m^2", "kg*mm^2"),
    "stiffness": ("N/m", "N/mm"),
    "angle": ("rad", "deg"),
    "modulus": ("Pa", "GPa"),
    "stress": ("MPa", "MPa"),
    "strain": ("strain", "microstrain"),
    "force": ("N", "N"),
    "velocity": ("m/s", "m/s"),
    "acceleration": ("m/s^2", "g"),
    "voltage": ("V", "V"),
    "force PSD": ("N^2/Hz", "N^2/Hz"),
    "acceleration PSD": ("(m/s^2)^2/Hz", "g^2/Hz"),
    "stress PSD": ("MPa^2/Hz", "MPa^2/Hz"),
}

_STRAINS = {"m/m": "strain", "mm/mm": "strain", "in/in": "strain", "mm/m": "mstrain", "%": "cstrain"}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
# One digit per power and no stacked powers: pint evaluates what it is given.
_PLAIN_UNIT = re.compile(r"(?:1(?=/))?(?:(?:[^\W\d]|[°()*/ ])(?:\^-?\d)?)+")


def parse_quantity(text: str, kind: str) -> float:
    """The value of a text such as "2 mm" in the inner unit of its kind."""
    return parse_any(text, [kind])[0]


def parse_any(text: str, kinds: Sequence[str]) -> tuple[float, str]:
    """The value of a text in inner units, and which of `kinds` its unit shows it to be."""
    example = KINDS[kinds[0]][1]
    parts = split_quantity(str(text))
    if parts is None:
        raise InputError(f'"{text}" is not a number with a unit. Write it like "2.5 {example}".')
    number, unit = parts
    if not unit:
        raise InputError(f'{text} has no unit. Write it in quotes with one, like "{number:g} {example}".')
    if unit.startswith(","):
        raise InputError(f'"{text}" has a comma. Write numbers with a decimal point and no separators.')
    factor, kind = identify_unit(unit, kinds)
    return number * factor, kind


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number that a text starts with, and the rest as its unit; None if it starts with no number."""
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    return (float(match[1]), match[2]) if match and math.isfinite(float(match[1])) else None


def unit_factor(unit: str, kind: str) -> float:
    """The factor that takes values in `unit` to the inner unit of `kind`."""
    return identify_unit(unit, [kind])[0]


def identify_unit(unit: str, kinds: Sequence[str]) -> tuple[float, str]:
    """The first of `kinds` that `unit` measures, after the factor to that kind's inner unit."""
    for kind in kinds:
        factor = _factor(unit.strip(), kind)
        if factor is not None:
            return factor, kind
    examples = " or ".join(KINDS[kind][1] for kind in kinds)
    raise InputError(f"'{unit}' is not a unit of {' or '.join(kinds)}. Use one such as {examples}.")


@cache
def _factor(unit: str, kind: str) -> float | None:
    if unit == KINDS[kind][0]:
        return 1.0
    spelled = _respell(unit, kind)
    if len(spelled) > 60 or not _PLAIN_UNIT.fullmatch(spelled):
        return None
    registry = _registry()
    try:
        return float(registry.Quantity(1.0, spelled).to(KINDS[kind][0]).magnitude)
    except Exception as error:  # pint's parser lets tokenizer, assertion and type errors through
        raise_if_not_input(error)
        return None


def _respell(unit: str, kind: str) -> str:
    unit = unit.replace("**", "^").replace("²", "^2").replace("³", "^3").replace("⁴", "^4")
    unit = re.sub(r"\s", " ", unit).replace("·", "*").replace("⁻^", "^-").replace("⁻¹", "^-1")
    unit = re.sub(r" *\^ *", "^", unit)
    unit = re.sub(r"(?<=[A-Za-z)])(-?[2-4])(?!\d)", r"^\1", unit)
    if kind.startswith("acceleration"):
        unit = re.sub(r"\b(m?)[gG](?: ?rms|RMS)?\b", r"\1gn", unit)
    if kind == "frequency" and unit.replace(" ", "") in ("rad/s", "rad/sec"):
        return "turn_radian"
    if kind == "strain":
        return _STRAINS.get(unit, re.sub(r"^[uµμ](m/m|in/in|e|E)$", "microstrain", unit))
    return unit


@cache
def _registry() -> Any:
    try:
        import pint

        registry = pint.UnitRegistry(Path(__file__).with_name("units.txt"))
    except Exception as error:  # a ValueError would pass for a fault of the study
        raise not_loading("pint", error) from error
    registry.define(f"turn_radian = hertz / {2 * math.pi!r}")
    return registry
