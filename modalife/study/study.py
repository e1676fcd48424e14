"""Reading and checking a study file."""

import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import ValidationError, model_validator

from modalife.core.errors import InputError, blame, suggest
from modalife.core.file_kinds import FileKind, refuse_other_kind
from modalife.core.limits import MAX_STUDY_BYTES
from modalife.core.moved import moved_names
from modalife.core.text_files import read_text
from modalife.examples import example_names, example_path
from modalife.fatigue.strength import Strength
from modalife.study.analysis_sections import AnalysisSection, DutySection, ProbeSection
from modalife.study.fields import OneOrMore, Section
from modalife.study.load_sections import LoadSection
from modalife.study.model_sections import PartStudy
from modalife.study.sn_section import SNSection
from modalife.study.table_inputs import with_columns

AnySection = TypeVar("AnySection", bound=Section)

_WORDING = {
    "missing": "is missing. Add it.",
    "float_type": "must be a plain number, without quotes or a unit.",
    "int_type": "must be a whole number, without quotes.",
    "bool_type": "must be true or false, without quotes.",
    "string_type": "must be a text in quotes.",
    "tuple_type": "must be a list in square brackets.",
    "model_type": "must be a single table: [name] with its keys, or { key = value }.",
    "dict_type": "must be a single table: [name] with its keys, or { key = value }.",
}


class LoadStudy(Section):
    """All of a study but its part. `design`, `sweep` and `fds` are checked by the commands of those names."""

    title: str = ""
    """The title of the report; by default the file's name."""
    sn: SNSection | None = None
    """The S-N curve and the mean-stress rule."""
    load: Annotated[tuple[LoadSection, ...], OneOrMore] = ()
    """The loads. Each is a case with a life of its own."""
    probe: Annotated[tuple[ProbeSection, ...], OneOrMore] = ()
    """Points to report on, besides the hot spot."""
    duty: Annotated[tuple[DutySection, ...], OneOrMore] = ()
    """Sequences of loads whose damage adds up to one life."""
    analysis: AnalysisSection = AnalysisSection()
    """How stress and life are worked out."""
    design: dict[str, Any] | None = None
    """What `modalife design` is to find."""
    sweep: dict[str, Any] | None = None
    """What `modalife sweep` is to vary."""
    fds: dict[str, Any] | None = None
    """The options of `modalife fds`."""

    @model_validator(mode="before")
    @classmethod
    def _number_the_loads(cls, table: Any) -> Any:
        loads = table.get("load") if isinstance(table, dict) else None
        if not isinstance(loads, list | dict):
            return table
        numbered = enumerate(loads if isinstance(loads, list) else [loads], start=1)
        named = [{"name": f"load {n}", **load} if isinstance(load, dict) else load for n, load in numbered]
        return {**table, "load": named}

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for table in ("load", "probe", "duty"):
            for name, count in Counter(item.name for item in getattr(self, table)).items():
                if count > 1:
                    raise InputError(f"{table}.name: '{name}' is used {count} times. Give each its own name.")
        for duty in self.duty:
            for step in duty.steps:
                with blame(f"duty '{duty.name}'"):
                    self.find_load(step.load)
        return self

    def strength(self) -> Strength:
        if self.sn is None:
            raise InputError("the study has no [sn] table. Add one, with slope and intercept of N · S^slope.")
        return Strength(self.sn.curve(), self.sn.mean_stress_rule())

    def find_load(self, name: str | None = None) -> LoadSection:
        """The load of that name, or the first."""
        for section in self.load:
            if name in (None, section.name):
                return section
        if not self.load:
            raise InputError("the study has no [[load]]. Add one; `modalife example y-specimen` shows how.")
        raise InputError(
            f"there is no load '{name}'. {suggest(name or '', [item.name for item in self.load])}"
        )


class Study(LoadStudy, PartStudy):
    """A whole study."""

    @model_validator(mode="after")
    def _probes_have_a_surface(self) -> Self:
        if self.probe and self.model.source == "modes":
            raise InputError("probe: a modal table has no positions. Remove [[probe]], or give a mesh.")
        return self

    @model_validator(mode="after")
    def _inputs_have_columns(self) -> Self:
        if self.model.modes:
            # The study is frozen only for its users.
            object.__setattr__(self, "load", with_columns(self.load, len(self.model.modes[0].input)))
        return self


def find_study(study: str | Path) -> Path:
    """The file that `study` names: a path, or else a bundled example."""
    path = Path(study)
    if not path.is_file() and str(study) in example_names():
        return example_path(str(study))
    if not path.suffix and len(path.parts) == 1 and not path.exists():
        raise InputError(
            f"'{study}' is neither a file nor a bundled example. {suggest(str(study), example_names())}"
        )
    return path


def read_study_table(study: str | Path) -> tuple[dict[str, Any], str, Path]:
    """A study's tables, unchecked, with its text and its path."""
    path = find_study(study)
    refuse_other_kind(path, [FileKind.STUDY], "this step")
    text = read_text(path, MAX_STUDY_BYTES)
    try:
        return tomllib.loads(_windows_paths(text)), text, path
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_toml_cure(text, str(error))}") from error


def read_study(study: str | Path) -> Study:
    """The checked study in a file, or the bundled example of that name."""
    table, _, path = read_study_table(study)
    with blame(path.name):
        return parse_study(table, path.parent)


def parse_study(table: Mapping[str, Any], folder: str | Path = ".") -> Study:
    """The checked study from its tables. File names in it are relative to `folder`."""
    return parse_section(Study, table, folder)


def parse_section(kind: type[AnySection], table: Mapping[str, Any], folder: str | Path = ".") -> AnySection:
    """A checked table, or an error that names the first wrong key."""
    try:
        return kind.model_validate(dict(table), context={"folder": Path(folder)})
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault.get("ctx", {}).get("error")
        wording = _WORDING.get(fault["type"], fault["msg"].replace("Input should", "should") + ".")
        key = _key(fault["loc"], table)
        raise InputError(f"{key}: {cause}" if key and cause else str(cause or f"{key} {wording}")) from None


def _key(location: tuple[int | str, ...], table: Any) -> str:
    """A path like load[2].rms, counting from 1, without the levels that the user did not write."""
    key = ""
    for part in location:
        if isinstance(part, int) and isinstance(table, list | tuple):
            key += f"[{part + 1}]"
            table = table[part] if part < len(table) else None
        elif isinstance(part, str) and isinstance(table, Mapping):
            key += f".{part}"
            table = table.get(part)
    return key.lstrip(".")


def _windows_paths(text: str) -> str:
    r"""TOML reads the \n and \t of "data\new\test.csv" as control characters; a file name means folders."""
    pattern = (
        r'(?m)((?:^|[{,])[ \t]*(?:cad|mesh|results|recording|\w*file|psd)[ \t]*=[ \t]*")([^"\n]*\\[^"\n]*)"'
    )
    return re.sub(pattern, lambda match: match[1] + re.sub(r"(?<=.)\\\\|\\", "/", match[2]) + '"', text)


def _toml_cure(text: str, error: str) -> str:
    found = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    if re.search("[“”„‘’]", line):
        cure = 'Replace the curly quotes by plain ones: ".'
    elif "overwrite" in error or "twice" in error:
        cure = "Give each key once, and head a repeated table with double brackets, like [[load]]."
    elif re.search(r"=\s*-?\d+,\d", line):
        cure = "Write numbers with a decimal point."
    else:
        cure = 'Texts and values with units go in quotes, like rms = "91 N".'
    return f"The line is: {line[:120]}\n{cure}" if line else cure


__getattr__ = moved_names(__name__)
