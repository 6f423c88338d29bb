"""Look at a map's pixels, as its reader does."""

import io

import numpy as np
from PIL import Image, ImageColor
from playwright.sync_api import expect

from tests.browser import settle


def on_screen(page, start, end=None, share=0.5):
    """Where a point between two others is, by Leaflet's own projection."""
    lon, lat = np.add(start, share * np.subtract(end or start, start))
    point = page.evaluate("(at) => map.latLngToContainerPoint(at)", [float(lat), float(lon)])
    box = page.locator("#map").bounding_box()
    return round(box["x"] + point["x"]), round(box["y"] + point["y"])


def centre_of(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def told(page, where=".leaflet-popup"):
    """The words of each row of the card that is open."""
    expect(page.locator(f"{where} .card")).to_have_count(1)
    return [" ".join(row.split()) for row in page.locator(f"{where} .fact").all_inner_texts()]


def answer_to(page, query):
    page.fill("#query", query)
    page.press("#query", "Enter")
    return told(page, "#answer")


def rows(table):
    return [row.locator("td").all_inner_texts() for row in table.all()]


def legend_colours(page):
    return page.locator("#keys span").evaluate_all(
        "(keys) => Object.fromEntries(keys.map((key) => [key.textContent, key.style.borderColor]))"
    )


def pixels(page):
    settle(page)
    return np.asarray(Image.open(io.BytesIO(page.screenshot(scale="css"))).convert("RGB"), dtype=int)


def is_colour(image, colour):
    return np.abs(image - ImageColor.getrgb(colour)).max(axis=2) < 10


def colours_on(page, streets, among):
    """Return which of these colours lie along each street, which is a pair of points."""
    image = pixels(page)
    patches = [image[y - 16 : y + 16, x - 16 : x + 16] for x, y in (on_screen(page, *ends, 0.35) for ends in streets)]
    return [{colour for colour in among if is_colour(patch, colour).sum() > 25} for patch in patches]
