"""Compiling with numba. Its cache on disk only saves time: what cannot be read or written is passed over."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from numba import njit
from numba.core.serialize import dumps


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Decorates a kernel that releases the GIL and is kept between runs. `options` are those of `njit`."""
    if function is None:
        return partial(compiled, **options)
    kernel = njit(nogil=True, **options)(function)
    # With no folder to write to, or with the compiler turned off, there is no cache.
    with suppress(RuntimeError, OSError, AttributeError):
        kernel.enable_caching()
        kernel._cache._cache_file = _CheckedFiles(kernel._cache._cache_file)
    return kernel


class _CheckedFiles:
    """numba's files of one kernel. Each entry bears its key and a checksum, since it is run as it is read."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged pickle raises every kind of error
            stored_key, checksum, code = self._files.load(key)
            if stored_key == key and zlib.crc32(code) == checksum:
                return pickle.loads(code)
        return None

    def save(self, key: Any, kernel: Any) -> None:
        code = dumps(kernel)
        entry = key, zlib.crc32(code), code
        try:
            self._files.save(key, entry)
        except Exception:  # the index is damaged, or the disk is full
            self.flush()
            with suppress(Exception):
                self._files.save(key, entry)

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()
