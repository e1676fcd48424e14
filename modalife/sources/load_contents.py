"""What the inputs of a load say, in their keys or their files. An unchanged file is read only once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from modalife.core.errors import blame, collect_warnings, warn
from modalife.formats.tables.workbooks import file_and_sheet
from modalife.loads import PSD
from modalife.loads.recordings import Recorded
from modalife.loads.signal import streamed
from modalife.study.load_fields import LOAD_KINDS, level_unit, one_kind
from modalife.study.load_inputs import FileSection, InputSection, RecordingSection


@dataclass(frozen=True, eq=False)
class Content:
    """What an input's keys and files say: "force" or "acceleration", its PSD, and any recording.

    `unit` is that of its level as it was written, if that is known.
    """

    kind: str
    psd: PSD
    recorded: Recorded | None = None
    unit: str | None = None


def content_of(channel: InputSection) -> Content:
    if channel.band and channel.rms:
        with blame("band"):
            return Content(
                channel.rms.kind, PSD.flat(*channel.band, channel.rms.value), unit=channel.rms.unit
            )
    with blame("psd" if channel.recording is None else "recording"):
        found = _as_given(channel)
    if channel.rms is None:
        return found
    with blame("rms"):
        factor = channel.rms.value / found.psd.rms
        recorded = found.recorded.scaled(factor) if found.recorded else None
        kind = one_kind([found.kind, channel.rms.kind])
        return Content(kind, found.psd.scaled(factor), recorded, channel.rms.unit)


def _as_given(channel: InputSection) -> Content:
    if source := channel.recording or channel.psd_file:
        return read_content(
            source, ("acceleration",) if channel.base else ("force",) if channel.force else LOAD_KINDS
        )
    points = channel.psd or ()
    psd = PSD.from_table(
        np.array([point[0] for point in points]), np.array([point[1].value for point in points])
    )
    return Content(one_kind([point[1].kind for point in points]), psd, unit=points[0][1].unit)


def read_content(source: FileSection, kinds: tuple[str, ...]) -> Content:
    try:
        file = Path(file_and_sheet(source.file)[0])
        status = file.stat()
        version = (file.resolve(), status.st_mtime_ns, status.st_ctime_ns, status.st_ino, status.st_size)
    except (OSError, ValueError):
        version = None  # the reader says what is wrong
    content, warnings = _read_once(source, kinds, version)
    for message in warnings:
        warn(message)
    return content


@lru_cache(maxsize=16)
def _read_once(source: FileSection, kinds: tuple[str, ...], version: object) -> tuple[Content, list[str]]:
    with collect_warnings() as warnings:
        if isinstance(source, RecordingSection):
            return _recording(source, kinds), warnings
        return _table(source, kinds), warnings


def _table(source: FileSection, kinds: Sequence[str]) -> Content:
    from modalife.formats.signals.reading import read_channels, spectrum_from

    channels = read_channels(source.file)
    table = spectrum_from(channels, source.column, source.unit, tuple(f"{kind} PSD" for kind in kinds))
    with blame(source.file):
        psd = PSD.from_table(table.frequencies, table.values)
    stated = next(channel.unit for channel in channels if channel.title == table.name)
    return Content(table.kind.removesuffix(" PSD"), psd, unit=level_unit(source.unit or stated, table.kind))


def _recording(source: RecordingSection, kinds: Sequence[str]) -> Content:
    from modalife.formats.signals import read_signal

    recording = read_signal(source.file, source.column, source.rate, source.unit, kinds)
    raw = streamed(recording.blocks, recording.samples, recording.rate)
    recorded = Recorded.of(source.file, raw, source.start, source.end, source.resolution)
    unit = level_unit(source.unit or recording.channel.unit, recording.kind)
    return Content(recording.kind, recorded.psd, recorded, unit)
