"""Every key of a study acts, or is refused or warned of. A new key fails here until it has a case."""

import contextlib
import json
from dataclasses import dataclass
from functools import cache
from typing import get_args

import numpy as np
import pytest
from support import key_cases as cases
from support.key_cases import ACTS, IDLE, NAMES, PERMITS, REFUSED, changed
from support.study_files import write_study

import modalife
from modalife.core.errors import InputError, collect_warnings
from modalife.design import fds
from modalife.design.mission.spectra import FdsSection
from modalife.loads.kinds import SIGNALS
from modalife.study.fields import Section
from modalife.study.model_sections import SOURCES
from modalife.study.study import Study

# What a summary only repeats of its study.
ECHOES = {
    "input",
    "inputs",
    "seed",
    "duration_s",
    "rate_hz",
    "modes",
    "critical_distance",
    "accuracy",
    "q",
    "slope",
}


def keys_of(section, prefix=""):
    """The dotted names of all keys that hold a value, not a table."""
    for name, field in section.model_fields.items():
        if tables := tables_in(FdsSection if name == "fds" else field.annotation):
            yield from keys_of(tables[0], f"{prefix}{name}.")
        elif prefix or name not in ("design", "sweep"):  # their commands have tests of their own
            yield prefix + name


def tables_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [table for part in get_args(annotation) for table in tables_in(part)]


@dataclass
class Outcome:
    refusal: str = ""
    summary: dict | None = None
    warnings: tuple[str, ...] = ()

    def differs_from(self, other):
        ours, theirs = (np.array(list(numbers(each.summary))) for each in (self, other))
        return ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-7, atol=0)


def numbers(value):
    if isinstance(value, dict):
        value = [item for key, item in value.items() if key not in ECHOES]
    if isinstance(value, list):
        for item in value:
            yield from numbers(item)
    elif isinstance(value, int | float):
        yield value


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    with contextlib.chdir(folder):
        cases.write_files()

    @cache
    def of_text(text):
        study = json.loads(text)
        with contextlib.chdir(folder), collect_warnings() as warnings:
            try:
                result = fds(write_study(study)) if "fds" in study else modalife.run(study)
            except InputError as error:
                return Outcome(str(error))
        return Outcome("", result.summary(), getattr(result, "warnings", tuple(warnings)))

    return lambda study: of_text(json.dumps(study))


def test_every_key_signal_and_source_has_a_case():
    assert sorted([*ACTS, *PERMITS, *NAMES, *REFUSED]) == sorted(keys_of(Study))
    assert set(cases.SIGNALS) == set(SIGNALS)
    assert {source for study in PARTS.values() for source in SOURCES if source in study["model"]} == set(
        SOURCES
    )


@pytest.mark.parametrize("key", ACTS)
def test_the_key_changes_the_answer(key, outcome):
    study, value = ACTS[key]
    before, after = outcome(study), outcome(changed(study, key, value))
    assert (before.refusal, after.refusal) == ("", "")
    assert after.differs_from(before)


@pytest.mark.parametrize("key", [*PERMITS, *REFUSED])
def test_the_key_decides_whether_the_study_runs(key, outcome):
    study, value = (PERMITS | REFUSED)[key]
    refused = [bool(outcome(each).refusal) for each in (study, changed(study, key, value))]
    assert refused == [key in PERMITS, key in REFUSED]


@pytest.mark.parametrize("key", NAMES)
def test_the_name_is_used(key, outcome):
    assert "Ruettler" in json.dumps(outcome(changed(NAMES[key], key, "Ruettler")).summary)


@pytest.mark.parametrize(("key", "study", "value"), IDLE, ids=[key for key, *_ in IDLE])
def test_a_key_that_can_do_nothing_is_named(key, study, value, outcome):
    warnings = outcome(changed(study, key, value)).warnings
    assert any("has no effect" in text and key.split(".")[-1] in text for text in warnings)


def settings(*tables):
    """Each key of those tables with the whole value that its case gives it; once for each key."""
    found = {}
    for key, (study, value) in (ACTS | PERMITS).items():
        name, inner, *_ = key.split(".")
        if name in tables:
            own = changed(study, key, value)[name]
            found |= (
                {f"{name}.{inner}": own[inner]}
                if name in ("load", "model", "sn", "analysis")
                else {name: own}
            )
    return found


def unnoticed(outcome, study, keys):
    """Those that leave the study as it is, with no word of it."""
    before, silent = outcome(study), []
    assert not before.refusal
    for key, value in keys.items():
        other = changed(study, key, value)
        after = outcome(other)
        doubted = any(key.split(".")[-1] in text for text in set(after.warnings) - set(before.warnings))
        if other != study and not (after.refusal or after.differs_from(before) or doubted):
            silent.append(key)
    return silent


LOADS = cases.SIGNALS | {"several inputs": cases.TOGETHER}
PARTS = {name: getattr(cases, name) for name in ("TABLE", "DECK", "MESH", "RESULTS", "SPECIMEN", "CAD")}


@pytest.mark.parametrize("signal", LOADS)
def test_no_key_of_a_load_goes_unnoticed_by_any_signal(signal, outcome):
    assert not unnoticed(outcome, cases.table(LOADS[signal]), settings("load"))


@pytest.mark.parametrize("part", PARTS)
def test_no_key_of_a_part_goes_unnoticed_by_any_source(part, outcome):
    keys = settings("model", "material", "clamp", "bolt", "mass", "static", "probe")
    if part == "CAD":  # each of these would be meshed anew
        keys = {
            key: keys[key]
            for key in keys.keys() - {"clamp", "mass", "static", "model.sliding_base", "model.accuracy"}
        }
    assert not unnoticed(outcome, PARTS[part], keys)


@pytest.mark.parametrize("seed", range(12))
def test_a_load_has_the_same_life_beside_one_that_differs_in_a_key(seed, outcome):
    """Loads of one shape share their simulation, so that shape must know of every key."""
    keys = [key for key in ACTS if key.startswith("load.")]
    for key in np.random.default_rng(0).permutation(keys)[seed::12]:
        study, value = ACTS[key]
        other = changed(study, key, value)
        both = outcome(study | {"load": [study["load"], other["load"]]}).summary
        alone = outcome(other).summary
        assert both["cases"][1]["hotspot"]["life_s"] == pytest.approx(
            alone["cases"][0]["hotspot"]["life_s"], 1e-4
        ), key


@pytest.mark.parametrize("flag", sorted(FdsSection.model_fields.keys() - {"points_per_octave"}))
def test_a_flag_of_fds_does_what_its_key_does(flag, cli, outcome):
    study, value = ACTS[f"fds.{flag}"]
    values = value if isinstance(value, list) else [value]
    answer = cli("fds", write_study(study), f"--{flag.replace('_', '-')}", *values, "--json").json
    expected = outcome(changed(study, f"fds.{flag}", value))
    assert not Outcome(summary=answer).differs_from(expected)
