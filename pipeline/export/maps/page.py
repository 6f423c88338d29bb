"""A Folium map inside a page of our own, with Leaflet and every other asset inlined."""

import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import folium

from pipeline.export.maps.templates import TEMPLATES


class _OfflineMap(folium.Map):
    """A Folium map that loads nothing from the network. The page's scripts refer to it as ``map``."""

    def __init__(self) -> None:
        super().__init__(tiles=None, zoom_control=False, zoom_snap=0.25, zoom_animation_threshold=8)
        self.default_js = []
        self.default_css = []
        self.glyphicons_css = ""

    def get_name(self) -> str:
        return "map"


class _TemplatePage(folium.Figure):
    """A Folium figure that is rendered with one of our templates in place of Folium's own."""

    def __init__(self, template: str, values: Mapping[str, Any]) -> None:
        super().__init__()
        self._page_template = TEMPLATES.get_template(template)
        self._values = values

    def render(self, **kwargs: Any) -> str:
        for child in self._children.values():
            child.render(**kwargs)
        return self._page_template.render(
            folium={part: getattr(self, part).render(**kwargs) for part in ("header", "html", "script")},
            leaflet={kind: _leaflet(f"leaflet.{kind}") for kind in ("js", "css")},
            **self._values,
        )


def offline_map(template: str, **values: Any) -> folium.Map:
    """Return a Folium map whose page is the named template, which extends ``page.html``."""
    leaflet_map = _OfflineMap()
    _TemplatePage(template, values).add_child(leaflet_map)
    return leaflet_map


def _leaflet(name: str) -> str:
    """Return the text of one of Leaflet's files, ready to inline."""
    text = (files("js_lib_leaflet") / "static" / "js_lib_leaflet" / name).read_text(encoding="utf-8")
    # The source map and the stock icons are files that the page does not have.
    return re.sub(r"//# sourceMappingURL=\S+|background-image: url\(images/[^)]+\);", "", text)
