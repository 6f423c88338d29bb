"""The command line, with one module per command. Commands import heavy libraries late, to keep ``--help`` quick."""

import gc

from pipeline.cli.app import app
from pipeline.cli.encodings import make_streams_safe, restart_in_utf8
from pipeline.memory import collect_garbage_seldom, share_freed_memory
from pipeline.processes import allowing_spare_processes


def main() -> None:
    """Run the command that the process's arguments name, and exit with its status."""
    restart_in_utf8()
    make_streams_safe()
    collect_garbage_seldom()
    share_freed_memory()
    try:
        with allowing_spare_processes():
            app()
    finally:
        # Python would otherwise spend half a second collecting objects on its way out.
        gc.freeze()
