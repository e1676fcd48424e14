"""Opening a user's file, and decoding text as editors, spreadsheets and instruments save it."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from modalife.core.errors import InputError, ModalifeError, blame, raise_if_not_input, suggest
from modalife.core.limits import MAX_TEXT_BYTES, check_limit

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "big5", "cp949"]
_HEAD = 65_536

_opened: ContextVar[list[Path] | None] = ContextVar("opened", default=None)


@contextmanager
def files_read() -> Iterator[list[Path]]:
    """Lists the files that the readers open inside, or try to. Each passes through `check_file`."""
    paths: list[Path] = []
    token = _opened.set(paths)
    try:
        yield paths
    finally:
        _opened.reset(token)


def check_file(path: str | Path, limit: int = MAX_TEXT_BYTES) -> int:
    """The size in bytes of an ordinary, readable file that is neither empty nor larger than `limit`."""
    path = Path(path)
    if (opened := _opened.get()) is not None:
        opened.append(path)
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            path.open("rb").close()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. {_nearest_file(path)}") from None
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from error
    if not stat.S_ISREG(status.st_mode):
        found = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InputError(f"{path} is {found}. Name an ordinary file.")
    if status.st_size == 0:
        raise InputError(f"{path} is empty. Save or copy it again.")
    with blame(path):
        check_limit(status.st_size, limit, "bytes", "Check that this is the right file, or split it.")
    return status.st_size


@contextmanager
def reading(path: str | Path, kind: str) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into one message."""
    try:
        yield
    except ModalifeError:
        raise
    except Exception as error:  # other projects' parsers let every kind of error through
        raise_if_not_input(error)
        raise damaged(path, kind, f"{type(error).__name__}: {str(error)[:120]}") from error


def damaged(path: str | Path, kind: str, sign: str) -> InputError:
    """The error to raise about a file that is not the `kind` of file that its name promises."""
    return InputError(f"{path} is cut short, damaged or no {kind} ({sign}). Copy or export it again.")


def read_text(path: str | Path, limit: int = MAX_TEXT_BYTES) -> str:
    """A text file in any common encoding, without its byte-order mark and with "\\n" ending its lines."""
    check_file(path, limit)
    try:
        with Path(path).open("rb") as file:
            head = file.read(_HEAD)
            encoding = _wide_encoding(head)
            _refuse_binary(path, head.decode(encoding or "latin-1", errors="ignore"))
            file.seek(0)
            content = file.read()
    except OSError as error:
        raise _unreadable(path, error) from error
    try:
        text = content.decode(encoding) if encoding else decode(content)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path} is cut short or damaged: byte {error.start} is not {encoding}. Save it again as UTF-8."
        ) from error
    del content
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\x00" in text:
        _refuse_binary(path, "\x00")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def decode(content: bytes) -> str:
    """Bytes with no byte-order mark: UTF-8 if they are valid as such, or else a legacy code page."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    mended = content[:_HEAD].decode("utf-8", errors="replace")
    if len(re.findall("[\x80-\ufffc]", mended)) > mended.count("\ufffd"):  # UTF-8 with a stray byte
        return content.decode("utf-8", errors="replace")
    # A detector misreads a lone µ or ² among digits, so it is asked only about whole foreign words.
    words = [line for line in content[:_HEAD].splitlines() if re.search(rb"[\x80-\xff]{4}", line)]
    if words:
        from charset_normalizer import from_bytes

        guess = from_bytes(b"\n".join(words), cp_isolation=_OTHER_SCRIPTS).best()
        if guess:
            return content.decode(guess.encoding, errors="replace")
    # These bytes are ² and µ under DOS, and improbable after a unit or before one under Windows.
    if re.search(rb"(?:\bs|\bg|Pa|\bN|\))\xfd|[(\[]\xe6", content[:_HEAD]):
        return content.decode("cp850")
    return content.decode("cp1252", errors="replace")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(path: str | Path, head: str) -> None:
    if _CONTROL.search(head):
        raise InputError(
            f"{path} is not a text file: it holds binary data. Check its extension, or save it as text."
        )


def _nearest_file(path: Path) -> str:
    try:
        offer = suggest(path.name, (entry.name for entry in path.parent.iterdir()))
    except OSError:
        offer = ""
    return offer if offer.startswith("Did") else "Check its name and folder."


def _unreadable(path: str | Path, error: OSError | ValueError) -> InputError:
    reason = error.strerror if isinstance(error, OSError) else error
    return InputError(f"Cannot read {path}: {reason}. Check its name and that you may open it.")
