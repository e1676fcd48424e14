"""Writing files so that an interrupted write never damages what was there."""

import errno
import os
import re
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from modalife.core.errors import InputError, ModalifeError, failed_import

_ABANDONED_AFTER = 7 * 86_400
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """A temporary path, with the same suffix, that replaces `path` once the block has succeeded."""
    path = Path(path)
    partial = path.with_name(f".partial-{uuid.uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            _flush(partial)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from error


@contextmanager
def atomic_folder(folder: str | Path, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """A staging folder whose files move into `folder` once the block has succeeded: all of them, or none.

    Files that match a name or pattern in `outdated` go with the old ones. Other files stay.
    """
    from filelock import FileLock

    folder = Path(folder)
    staging = folder / f".partial-{uuid.uuid4().hex}"
    try:
        is_new = not folder.exists()
        try:
            staging.mkdir(parents=True)
            yield staging
            written = sorted(staging.iterdir())
            for path in written:
                _flush(path)
            with FileLock(folder / ".lock"):
                _publish(written, folder, outdated)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
            if is_new:
                with suppress(OSError):
                    folder.rmdir()
    except OSError as error:
        raise unwritable(folder, error) from error
    except InputError as error:
        if staging.name not in str(error):
            raise
        raise InputError(str(error).replace(staging.name + os.sep, "")) from error


def _publish(written: list[Path], folder: Path, outdated: Iterable[str]) -> None:
    """The old files all leave before a new one comes, so not even a kill leaves two runs side by side."""
    places = [folder / path.name for path in written]
    for place in filter(Path.is_dir, places):
        raise InputError(f"Cannot replace {place}: it is a folder. Move it, or choose another place.")
    old = {path for pattern in outdated for path in folder.glob(pattern) if not path.is_dir()}
    old.update(filter(os.path.lexists, places))
    aside = folder / f".previous-{uuid.uuid4().hex}"
    moves = [*((path, aside / path.name) for path in sorted(old)), *zip(written, places, strict=True)]
    begun: list[tuple[Path, Path]] = []
    try:
        aside.mkdir()
        for source, target in moves:
            begun.append((source, target))
            source.replace(target)
    except BaseException as error:
        _undo(begun, aside)
        if isinstance(error, OSError) and begun:
            raise unwritable(folder / begun[-1][0].name, error) from error
        raise
    shutil.rmtree(aside, ignore_errors=True)
    for abandoned in folder.glob(".partial-*"):
        with suppress(OSError):
            if time.time() - abandoned.stat().st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(abandoned)


def _undo(moves: list[tuple[Path, Path]], aside: Path) -> None:
    try:
        for source, target in reversed(moves):
            if not os.path.lexists(source):
                target.replace(source)
    except OSError as error:
        raise InputError(
            f"Cannot write {aside.parent}, nor put its files back: {error.strerror}. They are in {aside}."
        ) from error
    with suppress(OSError):
        aside.rmdir()


def _flush(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def unwritable(path: Path, error: OSError) -> ModalifeError:
    """The error to raise when the system refuses a write. A library that does not load raises one alike."""
    if missing := failed_import(error):
        return missing
    reason = os.strerror(error.errno) if error.errno else error
    if error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY):
        cure = "Close any program that has it open, check that you may write there,"
    elif error.errno in (errno.EISDIR, errno.ENOTDIR, errno.EEXIST):
        cure = "Move what is in the way,"
    else:
        cure = "Free some space"
    return InputError(f"Cannot write {path}: {reason}. {cure} or choose another place.")


def file_stem(text: str) -> str:
    """A user's text as a file name that is safe on every system."""
    stem = re.sub(r"[^\w-]+", "-", text).strip("-")[:50] or "unnamed"
    return f"_{stem}" if _WINDOWS_DEVICES.fullmatch(stem) else stem
