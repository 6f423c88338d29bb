"""The program and its commands."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pipeline import __version__
from pipeline.cli.audit import audit
from pipeline.cli.bench import bench
from pipeline.cli.compare import compare
from pipeline.cli.init import init
from pipeline.cli.options import Quiet, Verbose
from pipeline.cli.replan import replan
from pipeline.cli.run import run
from pipeline.cli.solve import solve


class _CommandGroup(TyperGroup):
    """Typer's group of commands, with two shortcuts in how it parses arguments."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Take ``--version`` after a command's name too, and answer ``COMMAND --help`` at once."""
        options = args[: args.index("--")] if "--" in args else args
        # Reading the program's own options first would load Pydantic, which doubles the time to a command's help.
        if options[1:] in (["--help"], ["-h"]) and (command := self.get_command(ctx, options[0])):
            command.make_context(options[0], options[1:], parent=ctx)
        return super().parse_args(ctx, ["--version"] if "--version" in options else args)


app = typer.Typer(
    cls=_CommandGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    # Plain help needs no Markdown parser or syntax highlighter, which would double the time to show it.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"postman-pipeline {__version__}")
        raise typer.Exit


@app.callback()
def program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> None:
    """Plan legal, near-optimal routes that cover every street of an area.

    \b
    Examples:
      postman-pipeline init
      postman-pipeline run configs/area.yaml
      postman-pipeline run --place "Outremont, Montreal" --profile snowplow
    """


app.command()(init)
app.command()(run)
app.command()(replan)
app.command()(audit)
app.command()(solve)
app.command()(bench)
app.command()(compare)
