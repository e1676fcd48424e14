"""The command line. Commands import their heavy modules when they run, so that --help is quick."""

import gc
import sys
from collections.abc import Callable, Sequence
from importlib import import_module

import modalife
from modalife.cli.signals import end_at_once_on_signals, stop_on_signals, stopped, was_signalled
from modalife.cli.streams import guarded_streams, styled
from modalife.core.errors import InputError, ModalifeError, failed_import, suggest

# Each is the function `command` of the module with that name.
COMMANDS = (
    "run", "new", "example", "modes", "synth", "life", "inspect", "design", "fds", "sweep", "fit-sn",
    "identify", "miles", "accelerate", "show", "validate",
)  # fmt: skip
# Their --body takes several words. Saying so there would load the parser for --help.
_LISTS_OF_BODIES = ("new", "inspect")


def start() -> None:
    """The installed command."""
    # Importing the libraries makes many objects and no garbage: collecting rarely saves a tenth of a second.
    gc.set_threshold(200_000)
    try:
        stop_on_signals()
        status = main()
        end_at_once_on_signals()
    except KeyboardInterrupt:  # outside the command, so there is nothing to tidy up
        status = stopped()[1]
    # The last collection would only walk through what the process is about to give up.
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 2 for bad input, 1 for a missed validation."""
    with guarded_streams():
        try:
            status = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
            sys.stdout.flush()
        except (Exception, KeyboardInterrupt) as error:
            message, status = _explain(error)
            print(message, file=sys.stderr)
    return status


def _explain(error: BaseException) -> tuple[str, int]:
    """The last words and the exit status. A fault of modalife's own keeps its traceback."""
    # Compiled code and imports hand an interrupt on as some other error.
    if isinstance(error, KeyboardInterrupt) or was_signalled():
        return stopped()
    if isinstance(error, MemoryError):
        return "error: out of memory. Use a coarser mesh, fewer modes or a shorter signal.", 2
    if known := error if isinstance(error, ModalifeError) else failed_import(error):
        return f"error: {known}", 2
    raise error


def _dispatch(arguments: list[str]) -> int:
    name = arguments[0] if arguments else "--help"
    if name in ("--help", "-h", "--version"):
        print(modalife.__version__ if name == "--version" else _overview())
        return 0
    if name not in COMMANDS:
        raise InputError(f"there is no command '{name}'. {suggest(name, COMMANDS)}")
    from cyclopts import App, CycloptsError, Parameter
    from rich.console import Console

    from modalife.cli.takes import checking_files

    app = App(
        name="modalife",
        version_flags=(),
        help_format="plaintext",
        default_parameter=Parameter(negative=(), consume_multiple=name in _LISTS_OF_BODIES or None),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
        console=Console(file=styled(sys.stdout)),
        # It quotes the arguments, so it may not steer the terminal.
        error_console=Console(stderr=True, color_system=None),
    )
    app.command(checking_files(name, _command(name)), name=name)
    try:
        return app(arguments, exit_on_error=False) or 0
    except CycloptsError:
        return 2


def _command(name: str) -> Callable[..., int | None]:
    return import_module(f"modalife.cli.{name.replace('-', '_')}").command


def _overview() -> str:
    """Written here, since loading the parser to print it would take half a second."""
    lines = [f"  {name:<12}{(_command(name).__doc__ or '').partition(chr(10))[0]}" for name in COMMANDS]
    return "\n".join(["Usage: modalife COMMAND [--help]", "", str(modalife.__doc__), "", *lines])
