"""Remake the screenshots of a plan's map, a crew's and an audit's. Run ``make screenshots``; it needs Chromium."""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

import pipeline
from tests.browser import DESKTOP, PHONE, chromium, find_chromium, offline_page, settle

IMAGES = Path(__file__).parent
CONFIG = IMAGES.parents[1] / "configs" / "snowplow.yaml"
AUDIT_CONFIG = CONFIG.with_name("area.yaml")
LOG = IMAGES.parents[1] / "data" / "helsinki-made-up-log.csv"
SHARE_PLAYED = 0.8


def save(page, name):
    """Save with a palette, which takes a third of the bytes."""
    page.evaluate("document.activeElement.blur()")
    settle(page)
    image = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    image.quantize(method=Image.Quantize.MEDIANCUT, kmeans=1, dither=Image.Dither.NONE).save(
        IMAGES / name, optimize=True
    )
    print(IMAGES / name)


def busiest_street(plan):
    """Return the name of the street that the most vehicles serve, and of those the longest."""
    served = plan.route[(plan.route["kind"] == "serve") & (plan.route["name"] != "")]
    streets = served.groupby("name").agg({"vehicle": "nunique", "length_m": "sum"})
    return streets.sort_values(["vehicle", "length_m"]).index[-1]


def telling_step(plan):
    """Return a step that turns into a long named street to serve it, with some of the route behind it."""
    cues = plan.cues[plan.cues["vehicle"] == 1]
    named = cues["street"].isin(plan.route["name"])
    turns = cues[
        named
        & (cues["kind"] == "serve")
        & cues["turn"].isin(["left", "right"])
        & cues["step"].between(10, len(cues) // 2)
    ]
    return int(turns.loc[(turns["distance_m"] - 250).abs().idxmin(), "step"])


def most_mixed_street(coverage):
    """Return the name of the street that has the most statuses, and of those the longest."""
    named = coverage.passes[coverage.passes["name"] != ""]
    streets = named.groupby("name").agg({"status": "nunique", "length_m": "sum"})
    return streets.sort_values(["status", "length_m"]).index[-1]


def main():
    if find_chromium() is None:
        sys.exit("Chromium is not on the PATH: install it, or name it in POSTMAN_CHROMIUM.")
    plan = pipeline.plan_from_config(CONFIG, quiet=True)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        map_file = pipeline.write_plan(plan, folder)
        with offline_page(browser, map_file, **DESKTOP, device_scale_factor=1.25) as page:
            page.locator("#slider").fill(str(round(SHARE_PLAYED * plan.route["start_s"].max())))
            page.fill("#query", busiest_street(plan))
            page.press("#query", "Enter")
            page.click("#fit")
            save(page, "map.png")
        with offline_page(browser, map_file.parent / "crews" / "1" / "map.html", **PHONE, color_scheme="dark") as page:
            page.click("#more")
            page.fill("#go-to-step", str(telling_step(plan)))
            page.press("#go-to-step", "Enter")
            save(page, "crew.png")
        coverage = pipeline.audit(AUDIT_CONFIG, [LOG], quiet=True)
        map_file = pipeline.write_audit(coverage, Path(folder) / "audit")
        with offline_page(browser, map_file, **DESKTOP, device_scale_factor=1.25) as page:
            page.fill("#query", most_mixed_street(coverage))
            page.press("#query", "Enter")
            page.click("#fit")
            save(page, "audit.png")


if __name__ == "__main__":
    main()
