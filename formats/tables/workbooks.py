"""A sheet of an xlsx workbook as tab-separated text, so that it is read like any other table."""

import re
import warnings
import zipfile
from collections.abc import Iterable
from datetime import datetime, time
from pathlib import Path

from modalife.core.errors import InputError, blame, suggest
from modalife.core.limits import MAX_CHANNELS, MAX_TEXT_BYTES, check_limit
from modalife.core.text_files import check_file, reading
from modalife.formats.tables.cells import is_number

_NAME = re.compile(r"(?is)(.*\.xls[xm])(?:#(.+))?")
_MAX_ROWS = 2**20  # Excel's own limit


def is_workbook(path: str | Path) -> bool:
    if Path(path).suffix.lower() in (".xls", ".xlsb", ".ods"):
        raise InputError(f"{path}: this kind of workbook is not read. Save it as .xlsx or .csv.")
    return _NAME.fullmatch(str(path)) is not None


def file_and_sheet(path: str | Path) -> tuple[str, str]:
    """The file that a name such as "book.xlsx#Sheet" stands for, and its sheet or ""."""
    found = _NAME.fullmatch(str(path))
    return (found[1], found[2] or "") if found else (str(path), "")


def sheet_text(path: str | Path) -> str:
    """The sheet named after "#" in `path`, or else the only visible sheet with a table of numbers."""
    from openpyxl import load_workbook

    file, name = file_and_sheet(path)
    check_file(file)
    with reading(file, "xlsx workbook"), Path(file).open("rb") as stream, blame(file):
        unpacked = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
        check_limit(unpacked, MAX_TEXT_BYTES, "unpacked bytes", "Save the sheet as .csv.")
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            named = [sheet for sheet in book.worksheets if sheet.title.casefold() == name.casefold()]
            if name and not named:
                raise InputError(f"there is no sheet '{name}'. {suggest(name, book.sheetnames)}")
            texts = {}
            for sheet in named or [each for each in book.worksheets if each.sheet_state == "visible"]:
                sheet.reset_dimensions()  # some writers state them wrongly
                texts[sheet.title] = _lines(sheet.iter_rows(values_only=True))
        tables = [title for title, lines in texts.items() if _holds_table(lines)] or list(texts)[:1]
        if len(tables) > 1:
            raise InputError(
                f"the sheets {', '.join(map(repr, tables))} all hold numbers. "
                f'Name one, like "{Path(file).name}#{tables[0]}".'
            )
        return "\n".join(texts[tables[0]])


def _lines(rows: Iterable[tuple[object, ...]]) -> list[str]:
    lines = []
    for row in rows:
        lines.append("\t".join(map(_cell, row[: MAX_CHANNELS + 1])).rstrip("\t"))
        check_limit(len(lines), _MAX_ROWS, "rows", "Save the sheet as .csv.")
    return lines


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.16e}"  # never mistaken for thousands, as 1.234 can be
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).replace('"', "'").split())


def _holds_table(lines: list[str]) -> bool:
    return sum(any(map(is_number, line.split("\t"))) for line in lines[:1000]) > 1
