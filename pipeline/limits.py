"""Limits on the size of input, which guard against a wrong or runaway file. ``docs/limits.md`` lists them all."""

from pipeline.errors import InputError

MB = 1_000_000

MOST_DOWNLOAD_KM2 = 3_000
MOST_STREETS = 500_000
"""Also limits the features of a layer, the edges of a graph, and the links and vertices of a benchmark file."""
MOST_WAYS = 1_000_000
"""Roads and paths in an OSM file, once the area has clipped it."""
MOST_POINTS = 10_000_000
"""Points in all the ways or lines of one file."""
MOST_LAYERS = 2_000
"""Layers of a database, or folders of a KML file."""
MOST_LAYER_CELLS = 50_000_000
"""A KML file's placemarks, times their columns."""
MOST_VEHICLES = 250
MOST_STOPS = 20_000
MOST_ADDRESSES = 2_000_000
"""Addresses in the street data, once the area has clipped it."""

MOST_FIXES = 20_000_000
"""Fixes in all the GPS logs of one audit or re-plan."""
MOST_LOG_BYTES = 2_000 * MB
"""A GPS log in CSV or GPX, which is read a piece at a time."""

MOST_CONFIG_BYTES = 1 * MB
MOST_CONFIG_VALUES = 50_000
"""Keys and values, counted with every YAML alias expanded."""
MOST_CONFIG_DEPTH = 12
MOST_DEPTH = 100
"""Levels of nesting in JSON and XML."""
MOST_JSON_VALUES = 3 * MOST_POINTS
MOST_ROWS = MOST_STOPS
"""Rows of any table except an edge list."""
MOST_LINES = 2_000_000
"""Lines of a table or a benchmark file. A spreadsheet may save a million empty rows."""
MOST_COLUMNS = 16_384
"""As many as a spreadsheet has."""
MOST_CELLS = 2_500_000
"""Cells of a workbook, in all of its sheets."""
MOST_STYLE_ELEMENTS = 500_000
"""XML elements of a workbook that hold no cells."""
MOST_WORKBOOK_BYTES = 100 * MB
"""A workbook, and its XML once unpacked."""
MOST_TEXT_BYTES = 50 * MB
"""Tables, benchmark files and progress files."""
MOST_MAP_TEXT_BYTES = 300 * MB
"""Maps that are held in memory as text: GeoJSON, KML, GraphML, and OSM XML that needs repair."""
MOST_UNPACKED_BYTES = 1_000 * MB
MOST_ARCHIVE_FILES = 500

CLIP_IT = "Cut it down to the area that you plan."
SPLIT_THE_LOG = "Export fewer days or vehicles at a time."
PLAN_IN_PARTS = "Check that it is the right file, or plan it in parts."


def check_count(count: int, most: int, label: str, things: str, advice: str) -> None:
    """Raise an InputError if ``count`` exceeds ``most``. ``label`` names the input, and ``things`` what was counted."""
    if count > most:
        raise InputError(f"{label} has more than {most:,} {things}, which is the limit. {advice}")


def check_size(size_bytes: int, most_bytes: int, label: str, advice: str) -> None:
    """Raise an InputError if the file that ``label`` names is larger than ``most_bytes``."""
    if size_bytes > most_bytes:
        raise InputError(f"{label} is larger than {most_bytes / MB:,g} MB, which is the limit. {advice}")
