"""Numbers as people and scripts read them."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

_LEVEL, _RAISED = "-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_SPELLED = {
    "−": "-", "–": "-", "±": "+-", "×": "x", "·": "*", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "…": "...",
    "√": "sqrt", "µ": "u", "°": "deg",
}  # fmt: skip
# The controls of ASCII and Latin-1, those that break a line or reverse it, and what is no character.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def format_life(seconds: float | None) -> str:
    """A life to three digits, in the unit that suits it."""
    if seconds is None or math.isinf(seconds):
        return "infinite"
    for unit, length, start in (
        ("years", 31_557_600, 2),
        ("days", 86_400, 10),
        ("h", 3600, 2),
        ("min", 60, 2),
    ):
        if seconds >= start * length:
            return f"{format_number(seconds / length)} {unit}"
    return f"{format_number(seconds)} s"


def format_number(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant digits, without an exponent where that reads better."""
    if value is None or math.isnan(value):
        return "-"
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e6 else f"{value:.{digits}g}"


def format_position(position: Iterable[float] | None) -> str:
    """A position in metres as "x, y, z" in mm: to 0.1 mm, or to three digits where that is finer."""
    if position is None:
        return "-"
    millimetres = [1e3 * float(coordinate) for coordinate in position]
    decimals = 1 + sum(max(map(abs, millimetres)) < size for size in (10, 1, 0.1))
    return ", ".join(f"{round(value, decimals):zg}" for value in millimetres)


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(str.maketrans(_LEVEL, _RAISED))


def printable(text: object) -> str:
    """Text on one line, without the characters that XML cannot hold or that steer a terminal."""
    return _UNPRINTABLE.sub(" ", str(text))


def encodable(text: str, encoding: str) -> str:
    """Text that `encoding` can hold: what it lacks is spelled out, as in "sigma" and "10^-6", or escaped."""

    def spell(found: re.Match[str]) -> str:
        sign = found[0]
        if sign.encode(encoding, "ignore").decode(encoding) == sign:
            return sign
        if sign[0] in _RAISED:
            return "^" + sign.translate(str.maketrans(_RAISED, _LEVEL))
        if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, "")):
            return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
        return _SPELLED.get(sign) or sign.encode("ascii", "backslashreplace").decode()

    return re.sub(f"[{_RAISED}]+|[^\x00-\x7f]", spell, text)


def jsonable(value: Any) -> Any:
    """Plain lists, dicts and numbers from NumPy values, with None for infinity and NaN."""
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if type(value).__module__ == "numpy":
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any) -> str:
    return json.dumps(jsonable(value), indent=1, allow_nan=False)
