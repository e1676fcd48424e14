"""Ctrl-C, `kill` and a closed terminal all unwind a command, so that its files and processes are tidied."""

import signal
import sys
import threading
from _thread import interrupt_main
from typing import Any

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_received: list[int] = []


def stop_on_signals() -> None:
    """From now on each raises KeyboardInterrupt, unless the caller has it ignored, as `nohup` does."""
    _handle_with(_stop)
    sys.unraisablehook = _raise_again


def end_at_once_on_signals() -> None:
    """For when nothing is left to tidy."""
    _handle_with(signal.SIG_DFL)


def was_signalled() -> bool:
    return bool(_received)


def stopped() -> tuple[str, int]:
    """The last word and the exit status of a command that was stopped."""
    number = _received[0] if _received else signal.SIGINT
    return "interrupted" if number == signal.SIGINT else "terminated", 128 + number


def _handle_with(handler: Any) -> None:
    for number in _STOPS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)


def _stop(number: int, frame: object) -> None:
    _received.append(number)
    raise KeyboardInterrupt


def _raise_again(lost: Any) -> None:
    """Python drops what is raised in a destructor or a callback from C, and the compiler runs many."""
    if lost.exc_type is KeyboardInterrupt and _received:
        later = threading.Timer(0.01, interrupt_main, [_received[0]])
        later.daemon = True
        later.start()
    else:
        sys.__unraisablehook__(lost)
