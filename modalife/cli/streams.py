"""Standard output and error that take any text, in any encoding, and outlast their reader."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

from modalife.core.errors import InputError
from modalife.core.text import encodable, printable

# Windows gives EINVAL for a closed pipe.
_READER_GONE = (errno.EPIPE, errno.EINVAL, errno.ECONNRESET)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Inside, whatever is printed has no control character but the end of a line."""
    out = _Guarded(sys.stdout or io.StringIO(), essential=True)
    with redirect_stdout(out), redirect_stderr(_Guarded(sys.stderr or io.StringIO())):
        yield


def styled(stream: Any) -> Any:
    """The same stream for bold text and bars, which need control characters. Names must be `printable`."""
    return _Guarded(stream.raw, stream.essential, steers=True) if isinstance(stream, _Guarded) else stream


class _Guarded:
    """If nobody reads any more, the command still finishes its files and gives its own status.

    Any other failure to write is an error where the stream is `essential`.
    """

    def __init__(self, raw: Any, essential: bool = False, steers: bool = False) -> None:
        self.raw, self.essential, self.steers = raw, essential, steers

    def __getattr__(self, name: str) -> Any:
        return getattr(self.raw, name)

    def write(self, text: str) -> int:
        plain = text if self.steers else "\n".join(map(printable, text.split("\n")))
        self._attempt(self.raw.write, encodable(plain, self.raw.encoding or "utf-8"))
        return len(text)

    def flush(self) -> None:
        self._attempt(self.raw.flush)

    def _attempt(self, act: Callable[..., object], *arguments: str) -> None:
        try:
            act(*arguments)
        except OSError as error:
            # Python flushes once more as it ends.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self.raw.fileno())
            if self.essential and error.errno not in _READER_GONE:
                raise InputError(
                    f"Cannot write the output: {error.strerror}. Free some space or send it elsewhere."
                ) from error
