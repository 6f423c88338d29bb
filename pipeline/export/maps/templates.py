"""The templates of every page."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pipeline.export.maps.bundle import bundle
from pipeline.export.maps.colours import BY_DAY, BY_NIGHT, ink_on

# Folium treats the text that it is given as a template, and writes it out raw. So users' text goes
# only into these templates, which are rendered once and escape it.
TEMPLATES = Environment(
    loader=FileSystemLoader([Path(__file__).parents[1] / part / "assets" for part in ("maps", "crews")]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
TEMPLATES.globals.update(bundle=bundle, palette=list(zip(BY_DAY, BY_NIGHT, strict=True)), ink_on=ink_on)
