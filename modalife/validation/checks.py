"""A reference value beside ours, how near they must be, and what their agreement shows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from modalife.core.text import format_number


@dataclass(frozen=True)
class Tolerance:
    """Ours may lie between `low` and `high` times the reference."""

    low: float
    high: float
    text: str


def within(share: float) -> Tolerance:
    return Tolerance(1 - share, 1 + share, f"±{100 * share:g} %")


def within_amount(amount: float, of: float) -> Tolerance:
    return Tolerance(1 - amount / of, 1 + amount / of, f"±{amount:g}")


def within_factor(factor: float) -> Tolerance:
    return Tolerance(1 / factor, factor, f"factor {factor:g}")


# Clear of 1 by more than rounding or binning could lift two equal values.
ABOVE = Tolerance(1.01, math.inf, "above")


class Kind(StrEnum):
    """What a check's reference is, from the strongest evidence to the weakest."""

    MEASURED = "measured"
    RECOMPUTED = "recomputed"
    SELF_CHECK = "self-check"
    CALIBRATED = "calibrated"


MEANINGS = {
    Kind.MEASURED: "a test's result that nothing of ours was fitted to",
    Kind.RECOMPUTED: "a result of a paper's own formula or simulation",
    Kind.SELF_CHECK: "a closed form, or another of our methods",
    Kind.CALIBRATED: "a value that something of ours was fitted to",
}


@dataclass(frozen=True)
class Check:
    """`published` is the reference, which for a self-check is no paper's value.

    One with no `tolerance` cannot be reached or is only reported, and its `note` says why. `of_life` marks
    a comparison with the time that a real specimen lasted.
    """

    quantity: str
    published: float
    ours: float
    tolerance: Tolerance | None
    kind: Kind = Kind.SELF_CHECK
    note: str = ""
    of_life: bool = False

    @property
    def calibrated(self) -> bool:
        return self.kind is Kind.CALIBRATED

    @property
    def measured_life(self) -> bool:
        """Whether a predicted life stands against a measured one."""
        return self.of_life and self.kind is Kind.MEASURED

    @property
    def basis(self) -> str:
        """Only whether it was fitted; `kind` says more."""
        return "calibrated" if self.calibrated else "prediction"

    @property
    def status(self) -> str:
        if self.tolerance is None:
            return "reported"
        return "met" if self.tolerance.low <= self.ours / self.published <= self.tolerance.high else "MISSED"

    @property
    def difference(self) -> float:
        """Relative to the reference."""
        return self.ours / self.published - 1


@dataclass(frozen=True)
class Findings:
    """The checks of one study. `draw` plots them on a pair of matplotlib axes."""

    title: str
    checks: list[Check]
    draw: Callable[[Any, Any], None]

    HEADER = ("Quantity", "Reference", "Ours", "Difference", "Tolerance", "Kind", "Status")

    @property
    def misses(self) -> list[Check]:
        return [check for check in self.checks if check.status == "MISSED"]

    @property
    def notes(self) -> list[str]:
        """Each note once, with the number that `rows` refers to."""
        return [f"({number}) {note}" for note, number in self._note_numbers().items()]

    def rows(self) -> list[list[str]]:
        numbers = self._note_numbers()
        return [
            [
                check.quantity,
                format_number(check.published, 4),
                "infinite" if math.isinf(check.ours) else format_number(check.ours, 4),
                _difference(check.difference),
                check.tolerance.text if check.tolerance else "-",
                "measured life" if check.measured_life else check.kind.value,
                check.status + (f" ({numbers[check.note]})" if check.note else ""),
            ]
            for check in self.checks
        ]

    def _note_numbers(self) -> dict[str, int]:
        notes = dict.fromkeys(check.note for check in self.checks if check.note)
        return {note: number for number, note in enumerate(notes, start=1)}


def _difference(relative: float) -> str:
    if not math.isfinite(relative):
        return "-"
    return f"{100 * relative:+.1f} %" if -0.9 < relative < 1 else f"× {format_number(1 + relative, 2)}"
