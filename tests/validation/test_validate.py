"""All studies of `modalife validate`, its verdicts, and its page in the manual."""

import json
from pathlib import Path

import pytest
import validation_page

from modalife.validation import ogrinec, validate
from modalife.validation.checks import ABOVE, Check, Findings, Kind, within, within_amount, within_factor
from modalife.validation.tally import Tally


def test_a_study_is_recomputed_with_a_report(cli):
    answer = cli("validate", "ogrinec", "--json", "--out", "report")
    assert answer.status == 0
    assert answer.json["passed"]
    statuses = [check["status"] for check in answer.json["checks"]]
    assert (statuses.count("met"), statuses.count("reported")) == (29, 3)
    assert all(check["note"] for check in answer.json["checks"] if check["status"] == "reported")
    assert json.loads(Path("report/validation.json").read_text())["checks"] == answer.json["checks"]
    assert {kind: count["met"] for kind, count in answer.json["counts"].items()} == {
        "measured": 0,
        "recomputed": 27,
        "self-check": 2,
        "calibrated": 0,
    }
    report = Path("report/validation.html").read_text(encoding="utf-8")
    assert "Harmonic damage, 5.1" in report
    assert "none set a predicted life against a measured one" in report


def test_a_wrong_formula_is_a_miss(cli, monkeypatch):
    right = ogrinec.impulse_damage
    monkeypatch.setattr(ogrinec, "impulse_damage", lambda *arguments: right(*arguments[:4], "astm"))
    answer = cli("validate", "ogrinec")
    assert answer.status == 1
    assert "MISSED" in answer.out
    assert "none set a predicted life against a measured one" in answer.out


@pytest.mark.parametrize(
    ("gap", "status"), [(0.9, "MISSED"), (1, "MISSED"), (1 + 1e-9, "MISSED"), (1.1, "met")]
)
def test_two_equal_rules_are_not_one_above_the_other(gap, status):
    assert Check("gap between two rules", 1, gap, ABOVE).status == status


def test_an_unknown_study_is_refused(cli):
    answer = cli("validate", "ogrinek")
    assert answer.status == 2
    assert "ogrinec" in answer.err


def test_every_study_is_met_and_the_manual_shows_it():
    found = validate()
    assert [check for findings in found.values() for check in findings.misses] == []
    stale = validation_page.stale_lines(validation_page.PAGE.read_text(encoding="utf-8"), found)
    assert not stale, "Run python tools/validation_page.py."
    judged = [
        (name, check.quantity)
        for name, findings in found.items()
        for check in findings.checks
        if check.kind is Kind.MEASURED and check.tolerance
    ]
    assert judged == [
        ("cianetti-mesh", "Driven mode with 52 g on both arms [Hz]"),
        *(("jiang", f"Life, {test} [min]") for test in ("A1", "A2", "C3", "D3")),
    ]


def study_of(*checks):
    return {"made up": Findings("Made up", list(checks), print)}


def test_only_unfitted_lives_of_real_specimens_count_as_measured_lives():
    tally = Tally.of(
        study_of(
            Check("met", 10, 12, within_factor(1.5), Kind.MEASURED, of_life=True),
            Check("missed", 10, 16, within_factor(1.5), Kind.MEASURED, of_life=True),
            Check("near", 10, 6, None, Kind.MEASURED, of_life=True),
            Check("far", 10, 4, None, Kind.MEASURED, of_life=True),
            Check("endless", 10, float("inf"), None, Kind.MEASURED, of_life=True),
            Check("fitted", 10, 10, within_factor(1.5), Kind.CALIBRATED, of_life=True),
            Check("frequency", 10, 10, within_factor(1.5), Kind.MEASURED),
        )
    )
    assert tally.summary()["measured_lives"] == {"met": 1, "missed": 1, "reported": 3}
    assert tally.summary()["counts"]["measured"] == {"met": 2, "missed": 1, "reported": 3}
    assert "Of the 3 checks that are met, 1 set a predicted life against a measured one" in tally.verdict()
    assert "2 of them are off by more than a factor of 2" in tally.verdict()


def test_a_table_is_stale_when_a_value_moves_but_not_when_it_is_rounded_otherwise():
    def found(ours=104.0, tolerance=0.1, kind=Kind.RECOMPUTED, note="At 132 MPa."):
        return study_of(Check("Life", 100, ours, within(tolerance), kind, note))

    empty = "<!-- made: tally -->\n<!-- end -->\n<!-- made: made up -->\n<!-- end -->\n"
    page = validation_page.filled(empty, found())
    assert not validation_page.stale_lines(page, found(104.5, note="At 133 MPa."))
    assert validation_page.stale_lines(empty, found())
    for changed in (found(108), found(tolerance=0.2), found(kind=Kind.MEASURED), found(note="At 150 MPa.")):
        assert validation_page.stale_lines(page, changed)
    with pytest.raises(ValueError, match="made up"):
        validation_page.filled("<!-- made: tally -->\n<!-- end -->\n", found())


def test_tolerances_hold_on_both_sides_and_never_pass_nan():
    def status(ours, tolerance):
        return Check("x", 3, ours, tolerance, Kind.SELF_CHECK).status

    assert [status(ours, within_factor(1.5)) for ours in (1.9, 2.1, 4.4, 4.6)] == [
        "MISSED",
        "met",
        "met",
        "MISSED",
    ]
    assert [status(ours, within_amount(0.2, 3)) for ours in (2.7, 3.1, float("nan"))] == [
        "MISSED",
        "met",
        "MISSED",
    ]
