from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from pipeline.export.maps.overview import overview_map
from tests.browser import offline_page

expect.set_options(timeout=30_000)


@pytest.fixture
def open_map(browser, tmp_path):
    """Open a plan's map from a file, with no network. The test fails if the page logs an error."""
    with ExitStack() as pages:

        def open_plan(plan, units="metric", **device):
            overview_map(plan, units, ("phone", "sheets", "table", "gpx")).save(tmp_path / "map.html")
            return pages.enter_context(offline_page(browser, tmp_path / "map.html", **device))

        yield open_plan
