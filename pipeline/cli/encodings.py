"""Make the command line work whatever the encoding of the locale and the console."""

import codecs
import io
import os
import sys


def restart_in_utf8() -> None:
    """Start again in Python's UTF-8 mode, unless paths are read as UTF-8 already, as on Windows and macOS.

    GDAL, PROJ, osmium and Numba all take paths to be UTF-8, and otherwise fail on any with an accent.
    """
    encoding = codecs.lookup(sys.getfilesystemencoding()).name
    if encoding == "utf-8":
        return
    # Keep the console's encoding, unless it is ASCII: that means no locale is set, and Python then prefers UTF-8.
    console = {} if encoding == "ascii" else {"PYTHONIOENCODING": encoding}
    arguments: list[str | bytes] = [sys.executable, "-X", "utf8", *map(_as_utf8, sys.orig_argv[1:])]
    os.execve(sys.executable, arguments, {**console, **os.environ, "PYTHONUTF8": "1"})


def _as_utf8(argument: str) -> bytes:
    """Re-encode an argument from the locale's encoding to UTF-8, unless it names a file that exists."""
    typed = os.fsencode(argument)
    try:
        typed.decode("utf-8")
    except UnicodeDecodeError:
        if not os.path.lexists(argument):
            return argument.encode("utf-8", "surrogateescape")
    return typed


def make_streams_safe() -> None:
    """Escape what the console's encoding lacks, such as a Japanese street name, rather than fail on it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
