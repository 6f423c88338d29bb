"""What every command does around its work: show progress, and turn a failure into a message and an exit status."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import typer
from rich.text import Text

from pipeline.errors import InputError, PipelineError
from pipeline.terminal import TerminalProgress, plain_console, printable

INTERRUPTED = 130
"""The status that shells give a program ended by Ctrl-C."""


@contextmanager
def reporting(context: typer.Context, quiet: bool, verbose: bool) -> Iterator[TerminalProgress]:
    """Enclose a command's work. ``--quiet`` and ``--verbose`` count before the command's name as well as after it."""
    before_command = context.find_root().params
    console = plain_console(stderr=True)
    try:
        yield TerminalProgress(console, quiet=quiet or bool(before_command.get("quiet")))
    except (typer.Exit, BrokenPipeError):
        raise
    except (Exception, KeyboardInterrupt) as error:
        if verbose or before_command.get("verbose"):
            console.print(Text(printable(traceback.format_exc())))
        message, status = _explain(error)
        label = "" if status == INTERRUPTED else "Error: "
        console.print(Text.assemble((label, "bold red"), printable(message)))
        raise typer.Exit(status) from error


def _explain(error: BaseException) -> tuple[str, int]:
    """Return the message and the exit status for an error."""
    match error:
        case PipelineError():
            return str(error), error.exit_status
        case KeyboardInterrupt():
            return "Interrupted.", INTERRUPTED
        case MemoryError():
            return "The computer ran out of memory. Close other programs, or plan a smaller area.", 1
        case OSError(filename=str(path), strerror=str(cause)):
            return f"Cannot use {path}: {cause}. Check the path and its permissions.", InputError.exit_status
    # Compiled code reports a Ctrl-C that reached it as an error of its own.
    if isinstance(error.__cause__, KeyboardInterrupt):
        return _explain(error.__cause__)
    advice = "This is a fault in postman-pipeline. Please report it, with what --verbose prints."
    return f"{type(error).__name__}: {error}\n{advice}", 1
