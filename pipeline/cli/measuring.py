"""The options and argument parsing that ``bench`` and ``compare`` share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from pipeline.errors import InputError
from pipeline.methods import METHODS, method_named
from pipeline.progress import Progress

_PEER = "pyvrp"

Methods = Annotated[
    list[str] | None,
    typer.Option("--methods", metavar="M,M...", help=f"Any of {', '.join(METHODS)} and {_PEER}."),
]
Runs = Annotated[int, typer.Option("--runs", metavar="N", min=1, help="Runs of each heuristic, for its mean time.")]
Fresh = Annotated[bool, typer.Option("--fresh", help="Measure again, rather than reuse earlier runs.")]


def split_list(values: Sequence[str] | None) -> list[str]:
    """Split the values of a repeated option at commas and spaces.

    >>> split_list(["nn, rnn", "inn"])
    ['nn', 'rnn', 'inn']
    """
    return [word for value in values or () for word in value.replace(",", " ").split()]


def paths_and_methods(arguments: Sequence[str] | None, listed: Sequence[str] | None) -> tuple[list[Path], list[str]]:
    """Return the paths among the positional arguments, and all the methods that were named.

    In ``--methods nn rnn``, the parser gives the flag only ``nn``, and takes ``rnn`` as a positional argument.
    """
    words, paths = split_list(listed), []
    for argument in arguments or ():
        if listed and not Path(argument).exists() and argument.replace(",", "").isalpha():
            words += split_list([argument])
        else:
            paths.append(Path(argument))
    return paths, list(dict.fromkeys(map(_method, words)))


def _method(word: str) -> str:
    try:
        return _PEER if word.lower() == _PEER else method_named(word)
    except InputError as error:
        raise InputError(f"{str(error).removesuffix('.')}, {_PEER}.") from None


@contextmanager
def resumable(progress: Progress) -> Iterator[None]:
    """Enclose a measurement, and on Ctrl-C say how to resume it."""
    try:
        yield
    except KeyboardInterrupt:
        progress.warn("The finished runs are kept. Give the same command again, without --fresh, to resume.")
        raise
