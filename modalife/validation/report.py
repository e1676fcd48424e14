"""The findings as files: a page, a summary and a figure for each study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from modalife.core.files import atomic_folder
from modalife.core.text import to_json
from modalife.validation.checks import Findings
from modalife.validation.tally import Tally
from modalife.views import Figure, Heading, Table, Text, new_figure, write_page
from modalife.views.report.page import Block


def summarise(found: Mapping[str, Findings]) -> dict[str, Any]:
    checks = [
        {
            "study": name,
            "quantity": check.quantity,
            "published": check.published,
            "ours": check.ours,
            "difference": check.difference,
            "tolerance": check.tolerance and check.tolerance.text,
            "kind": check.kind.value,
            "measured_life": check.measured_life,
            "basis": check.basis,
            "status": check.status.lower(),
            "note": check.note,
        }
        for name, findings in found.items()
        for check in findings.checks
    ]
    return {
        "passed": not any(findings.misses for findings in found.values()),
        **Tally.of(found).summary(),
        "checks": checks,
    }


def write_report(found: Mapping[str, Findings], out: Path) -> None:
    tally = Tally.of(found)
    blocks: list[Block] = [Text(tally.verdict()), Table(tally.HEADER, tally.rows())]
    with atomic_folder(out, outdated=["validation-*.png"]) as folder:
        for name, findings in found.items():
            figure = new_figure(8, 3)
            findings.draw(*figure.subplots(1, 2))
            figure.savefig(folder / f"validation-{name}.png", dpi=100)
            blocks += [Heading(findings.title), Figure(figure), Table(Findings.HEADER, findings.rows())]
            blocks += [Text(note) for note in findings.notes]
        write_page(folder / "validation.html", "Validation against published studies", blocks)
        (folder / "validation.json").write_text(to_json(summarise(found)) + "\n", encoding="utf-8")
