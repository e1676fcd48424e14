"""What modalife raises, and how it flags a result that it doubts."""

import difflib
import math
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from modalife.core.text import printable


class ModalifeError(Exception):
    """A failure that the user can cure. The message names the cause and the cure.

    Examples
    --------
    >>> from modalife.fatigue import rainflow
    >>> try:
    ...     rainflow([0, 1, 0], residue="halve")
    ... except ModalifeError as error:
    ...     print(error)
    'halve' is no rule for the residue. Did you mean 'half'?...
    """


class InputError(ModalifeError, ValueError):
    """A study, file or argument cannot be used as it is.

    Examples
    --------
    >>> from modalife.fatigue import miles_rms
    >>> try:
    ...     miles_rms(frequency=100, damping=2, density=0.04)
    ... except InputError as error:
    ...     print(error)
    The damping is 2. Give a ratio between 0 and 1, such as 0.02 for 2 %.
    """


class MissingSoftware(ModalifeError, ImportError):
    """A library that this step needs is not installed.

    Examples
    --------
    >>> issubclass(MissingSoftware, ImportError), issubclass(MissingSoftware, ModalifeError)
    (True, True)
    """


class DoubtfulResult(UserWarning):
    """A result was computed, but may mislead.

    Examples
    --------
    >>> import warnings
    >>> from modalife.fatigue import FatigueTest, fit_sn
    >>> with warnings.catch_warnings(record=True, action="always", category=DoubtfulResult) as doubts:
    ...     fit = fit_sn([FatigueTest.harmonic(100, 1e6)], slope=6)
    >>> print(doubts[0].message)
    The curve takes all the failures to fix, so it has no bounds or scatter. Test more specimens.
    """


_doubts: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def warn(message: str) -> None:
    """Flag a doubtful result: to the innermost `collect_warnings`, or else as a Python warning."""
    collected = _doubts.get()
    if collected is None:
        warnings.warn(printable(message), DoubtfulResult, stacklevel=3)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collect_warnings(pass_on_failure: bool = False) -> Iterator[list[str]]:
    """Gather the messages given to `warn`, each once, instead of showing them.

    With `pass_on_failure`, an error hands them to the enclosing collector, since no result will carry them.
    """
    collected: list[str] = []
    outer, token = _doubts.get(), _doubts.set(collected)
    try:
        yield collected
    except ModalifeError:
        if pass_on_failure and outer is not None:
            outer += collected
        raise
    finally:
        _doubts.reset(token)


@contextmanager
def blame(place: object) -> Iterator[None]:
    """Put a study key or a file name in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def failed_import(error: BaseException) -> MissingSoftware | None:
    """What to report if `error` came from loading a library, which can raise anything while it loads."""
    if isinstance(error, MissingSoftware):
        return error
    # The first frame is the one that caught the error.
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)][1:]
    loading = [
        frame.f_globals["__name__"]
        for frame in frames
        if frame.f_code.co_name == "<module>" and frame.f_globals.get("__spec__")
    ]
    if isinstance(error, ImportError):
        loading.append(error.name or "A library")
    elif isinstance(error, MemoryError) or not isinstance(error, Exception):
        return None
    libraries = [name.partition(".")[0] for name in loading if name.partition(".")[0] != "modalife"]
    if not libraries and not isinstance(error, ImportError):
        return None
    return not_loading(libraries[0] if libraries else "modalife", error)


def not_loading(library: str, error: BaseException) -> MissingSoftware:
    """The error to raise about a library that is missing or broken."""
    return MissingSoftware(
        f"{library} does not load ({type(error).__name__}: {error}). "
        "Install or upgrade it, or install modalife anew in an empty environment."
    )


def raise_if_not_input(error: Exception) -> None:
    """For a handler that blames the input for any error: a failed import or a lack of memory goes past it."""
    if isinstance(error, MemoryError | MissingSoftware):
        raise error
    if missing := failed_import(error):
        raise missing from error


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"The {name.replace('_', ' ')} is {value:g}. It must be a number above zero.")


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    choices = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f"Did you mean '{choices[nearest[0]]}'?"
    names = sorted(choices.values())
    return f"Known: {', '.join(names[:30]) or 'none'}{', ...' if len(names) > 30 else ''}."
