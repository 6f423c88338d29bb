"""``init``: write out the sample, as a start for a project of one's own."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.options import Quiet, Verbose
from pipeline.cli.reporting import reporting
from pipeline.errors import InputError
from pipeline.terminal import printable

_CONFIG = "configs/area.yaml"
SAMPLE_FILES = (_CONFIG, "data/helsinki.osm.pbf", "data/helsinki-made-up-log.csv", "data/README.md")


def init(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write; made if need be.")] = Path(),
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> None:
    """Write a config, the sample streets and a made-up GPS log, ready for run and audit.

    A file that is already there is never changed.

    \b
    Examples:
      postman-pipeline init
      postman-pipeline init my-town
    """
    with reporting(context, quiet, verbose) as progress:
        for name in SAMPLE_FILES:
            content, target = (_sample_folder() / name).read_bytes(), folder / name
            try:
                if not target.exists():
                    _create(target, content)
                    progress.note(f"Wrote {target}")
                elif target.read_bytes() != content:
                    progress.warn(f"Kept your own {target}. To get the sample's, run init on an empty folder.")
            except OSError as error:
                raise InputError(f"Cannot write {target}: {error.strerror or error}. Choose another folder.") from error
        config = str(folder / _CONFIG)
        argument = f'"{config}"' if " " in config else config
        typer.echo(printable(f"Ready. Next: {context.find_root().info_name} run {argument}"))


def _sample_folder() -> Path:
    """Return the folder that holds the sample: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "sample" if (package / "sample").is_dir() else package.parent


def _create(path: Path, content: bytes) -> None:
    """Write a file that does not exist yet, and remove it again if writing fails."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        # Otherwise the next init would take the partial file for the user's own, and keep it.
        path.unlink()
        raise
