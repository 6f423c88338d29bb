"""A crew's files, read back as a user's program would."""

import csv
from dataclasses import dataclass
from pathlib import Path

from pipeline.config.schema import USUAL_FORMATS
from pipeline.export.crews import CrewPacks
from pipeline.plan import Plan

ODD_NAMES = {
    "{{7*7}} Street",
    "</script><script>window.hacked=1</script>",
    "=1+1",
    'O\'Neil `${x}` "Rd" & <b>Søn</b> 渋谷 \\',
}


@dataclass(frozen=True)
class Pack:
    plan: Plan
    folder: Path

    @property
    def map(self):
        return self.folder / "map.html"

    @property
    def rows(self):
        with (self.folder / "cues.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def step_of(self, turn):
        return next(int(row["step"]) for row in self.rows if row["turn"] == turn)


def shown_step(page):
    return int(page.inner_text("#step-number").split()[1])


def go_to(page, step):
    page.click("#more")
    page.fill("#go-to-step", str(step))
    page.press("#go-to-step", "Enter")


def choose(page, *labels):
    """Pick settings in the menu."""
    page.click("#more")
    for label in labels:
        page.locator("#settings label", has_text=label).click()
    page.click("#menu-close")


def write_crews(plan, folder, units):
    packs = CrewPacks(plan, folder, units, USUAL_FORMATS)
    for vehicle in plan.summary["vehicles"]:
        for part in ("table", "sheets", "gpx", "phone"):
            packs.write(vehicle["vehicle"], part)
