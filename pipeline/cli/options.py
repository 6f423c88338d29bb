"""Options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from pipeline.errors import InputError
from pipeline.methods import METHODS, method_named

_MAX_SEED = 2**31 - 1


def _checked_method(name: str | None) -> str | None:
    try:
        return None if name is None else method_named(name)
    except InputError as error:
        raise typer.BadParameter(str(error)) from error


def _checked_time_limit(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise typer.BadParameter(f"{seconds:g} cannot be a time limit. Give a number of seconds above 0, such as 60.")
    return seconds


Method = Annotated[
    str | None,
    typer.Option("--method", metavar="M", callback=_checked_method, help=f"One of {', '.join(METHODS)}."),
]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="S", callback=_checked_time_limit, help="Seconds for solving alone."),
]
Seed = Annotated[
    int | None,
    typer.Option("--seed", metavar="N", min=0, max=_MAX_SEED, help="Seed of the search's random choices."),
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Folder to write into.")]
Also = Annotated[
    list[str] | None,
    typer.Option("--also", metavar="FORMAT", help="Write this too, such as shapefile for fleet trackers."),
]
TimeZone = Annotated[
    str | None,
    typer.Option("--time-zone", metavar="ZONE", help="The zone of log times that state none. Omitted: the town's."),
]
DateOrder = Annotated[
    str | None, typer.Option("--date-order", metavar="dmy|mdy", help="How the logs write a date such as 01/02/2026.")
]
LogColumn = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="ROLE=HEADING", help="What a log's column holds, such as working=Aux1."),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress: only results, warnings and errors.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show a traceback with an error.")]
