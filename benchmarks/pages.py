"""Measure the pages of a plan or an audit in headless Chromium: sizes, the time to open the map, and its frame times.

    python -m benchmarks.pages outputs/porto
    python -m benchmarks.pages outputs/audit --search "12 High Street"

Chromium draws without a GPU here, and at most 60 frames a second, so 16.7 ms is the best that a frame can take.
"""

import argparse
import json
import statistics
import sys
import time
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page

from tests.browser import DESKTOP, chromium, find_chromium, settle

_ZOOMS_IN = (0, 2, 4, 6)
_SHIFT_KM = 100
_FRAMES = 180
_DRAG_PX_PER_FRAME = 10
# Calls `move` once a frame, and gives the time between frames.
_TIME_FRAMES = """async (move, frames) => {
  const times = [];
  for (let frame = 0; frame <= frames; frame++) {
    await new Promise(requestAnimationFrame);
    times.push(performance.now());
    move(frame);
  }
  return times.slice(1).map((time, frame) => time - times[frame]);
}"""
# Mouse events from inside the page, since Playwright's own would each wait for a reply. The drag is a wide circle.
_DRAG = f"""(frame) => {{
  const angle = (2 * Math.PI * frame) / {_FRAMES}, radius = ({_DRAG_PX_PER_FRAME} * {_FRAMES}) / (2 * Math.PI);
  const clientX = 800 + radius * Math.sin(angle), clientY = 100 + radius * (1 - Math.cos(angle));
  const type = frame === 0 ? "mousedown" : frame === {_FRAMES} ? "mouseup" : "mousemove";
  map.getContainer().dispatchEvent(new MouseEvent(type, {{ clientX, clientY, bubbles: true }}));
}}"""
# Types a query a letter at a time and chooses the first match. Gives the time that each key took.
_TIME_SEARCH = """(query) => {
  const box = document.getElementById("query");
  const timed = (event) => {
    const began = performance.now();
    box.dispatchEvent(event);
    return performance.now() - began;
  };
  const typing = Array.from(query, (letter) => ((box.value += letter), timed(new Event("input"))));
  return [...typing, timed(new KeyboardEvent("keydown", { key: "Enter" }))];
}"""


def time_opening(browser: Browser, file: Path) -> float:
    """Return the seconds until a fresh tab has drawn the whole map."""
    with browser.new_context(offline=True, **DESKTOP) as context:
        page = context.new_page()
        began = time.perf_counter()
        page.goto(file.resolve().as_uri())
        settle(page)
        return time.perf_counter() - began


def describe_frames(page: Page, move: str) -> str:
    frames_ms = page.evaluate(f"({_TIME_FRAMES})({move}, {_FRAMES})")
    slow_ms = statistics.quantiles(frames_ms, n=20)[-1]
    return f"median {statistics.median(frames_ms):.0f} ms, 95% within {slow_ms:.0f} ms, worst {max(frames_ms):.0f} ms"


def measure_search(page: Page, query: str) -> None:
    first_ms, *later_ms, answer_ms = page.evaluate(_TIME_SEARCH, query)
    if not page.locator(".card").count():
        sys.exit(f"The map has no answer for {query!r}.")
    print(
        f"Searching for {page.input_value('#query')!r}: {first_ms:.0f} ms for the first key, "
        f"at most {max(later_ms, default=0):.0f} ms for each other, and {answer_ms:.0f} ms for the answer"
    )


def busy_place(folder: Path, summary: dict[str, Any]) -> dict[str, float]:
    """Return a place among the streets. The middle of the screen may be open sea, which takes no time to draw."""
    if "depot" in summary:
        return summary["depot"]
    lon, lat = json.loads((folder / "positions.geojson").read_bytes())["features"][0]["geometry"]["coordinates"]
    return {"lat": lat, "lon": lon}


def measure_map(browser: Browser, file: Path, place: dict[str, float], runs: int, query: str | None) -> None:
    print(f"{file.name}: {file.stat().st_size / 1e6:.2f} MB")
    opening_s = [time_opening(browser, file) for _ in range(runs)]
    print(f"Opens in {statistics.median(opening_s):.2f} s (median of {runs}; worst {max(opening_s):.2f} s)")
    with browser.new_context(offline=True, **DESKTOP) as context:
        page = context.new_page()
        page.goto(file.resolve().as_uri())
        whole = page.evaluate("map.getZoom()")
        page.evaluate("void map.on('drag', () => window.drags++)")
        for zoom_in in _ZOOMS_IN:
            page.evaluate(
                f"window.drags = 0; void map.setView({json.dumps(place)}, {whole + zoom_in}, {{animate: false}})"
            )
            settle(page)
            frames = describe_frames(page, _DRAG)
            if page.evaluate("window.drags") < _FRAMES / 2:
                sys.exit("The map did not follow the drag, so its frame times mean nothing.")
            print(f"Panning at zoom {page.evaluate('map.getZoom()'):g}: {frames}")
            settle(page)
        page.locator("#fit").click()
        settle(page)
        for colouring in page.locator(".colour-by span").all():
            colouring.click()
            page.locator("#slider").fill(str(int(page.locator("#slider").get_attribute("max") or 0) // 2))
            page.locator("#play").click()
            print(f"Playing from half way, by {colouring.inner_text().lower()}: {describe_frames(page, '() => {}')}")
        if query:
            measure_search(page, query)


def measure_crews(folder: Path, vehicles: list[dict[str, Any]]) -> None:
    """Print the size of the crews' maps for the route nearest 100 km in length, and for the longest."""
    km = {vehicle["vehicle"]: vehicle["distance_m"] / 1000 for vehicle in vehicles}
    nearest = min(km, key=lambda number: abs(km[number] - _SHIFT_KM))
    for number in dict.fromkeys([nearest, max(km, key=km.__getitem__)]):
        size = (folder / "crews" / str(number) / "map.html").stat().st_size
        print(f"crews/{number}/map.html: {size / 1e6:.2f} MB for {km[number]:,.1f} km")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="the output folder of a plan or an audit")
    parser.add_argument("--search", help="a street or address to time the search with")
    parser.add_argument("--runs", type=int, default=3, help="how many times to open the map")
    arguments = parser.parse_args()
    if not (arguments.folder / "map.html").is_file():
        parser.error(f"{arguments.folder} has no map.html")
    if find_chromium() is None:
        sys.exit("Chromium is not on the PATH: install it, or name it in POSTMAN_CHROMIUM.")
    folder = arguments.folder
    summary = json.loads((folder / "summary.json").read_bytes())
    with chromium() as browser:
        measure_map(browser, folder / "map.html", busy_place(folder, summary), arguments.runs, arguments.search)
    if (folder / "crews" / "1" / "map.html").exists():
        measure_crews(folder, summary["vehicles"])


if __name__ == "__main__":
    main()
