"""Follow a plan part of the way, and re-plan, on a town of ``tests.towns``."""

import json
from collections import Counter
from itertools import pairwise

from pipeline.export.geojson import write_features
from pipeline.keeping.arguments import KEYWORDS
from pipeline.replanning.stages import plan_the_rest


class Shift:
    """``plan`` is the one that the crews are following. Config keys hold until they are given again."""

    def __init__(self, town, depot="A", **keys):
        self.town, self.keys = town, {"depot": depot, "solver__method": "nn", **keys}
        self.plan = town.plan(**self.keys)

    def replan(self, *done, lost=(), time=None, reopen=False, **changes):
        """Each report is ``VEHICLE:STEP``, or a vehicle, its step and the ``seq`` of each blocked line."""
        folder = self.town.folder
        for layer in ("route", "events", "done"):
            write_features(getattr(self.plan, layer), folder / f"{layer}.geojson", "")
        (folder / "summary.json").write_text(json.dumps(self.plan.summary), encoding="utf-8")
        reports = [each if isinstance(each, str) else self._saved(*each) for each in done]
        self.keys |= changes
        config = self.town.config(**self.keys)
        self.plan = plan_the_rest(
            config, folder, reports, lost=list(map(str, lost)), now=time, reopen=reopen, style=KEYWORDS
        )
        return self.plan

    def _saved(self, vehicle, step, *blocked):
        path = self.town.folder / f"progress-{vehicle}.json"
        record = {"format": 1, "plan_id": self.plan.summary["plan_id"], "vehicle": vehicle, "last_step": step}
        path.write_text(json.dumps(record | {"blocked": [{"seq": seq} for seq in blocked]}), encoding="utf-8")
        return str(path)

    def lines(self, vehicle=1, until_step=None):
        lines = self.plan.route[self.plan.route["vehicle"] == vehicle]
        return lines if until_step is None else lines[lines["step"] <= until_step]

    def walk(self, vehicle=1, until_step=None):
        """Spell the nodes that a vehicle drives through."""
        spelt = [self.town.letters(line) for line in self.lines(vehicle, until_step).geometry]
        return "".join([line[0] for line in spelt[:1]] + [line[1:] for line in spelt])

    def step_of(self, street, kind="serve"):
        """Return the step and ``seq`` of the first line that is spelt so."""
        row = next(r for r in self.plan.route.itertuples() if (self.town.letters(r.geometry), r.kind) == (street, kind))
        return row.step, row.seq

    def blocks(self, table):
        """Count the passes from node to node, such as ``AB``, of a table's lines that are not travel."""
        lines = table[table["kind"] == "serve"] if "kind" in table else table[table.geom_type == "LineString"]
        return Counter(a + b for line in lines.geometry for a, b in pairwise(self.town.letters(line)))

    @property
    def numbers(self):
        return {vehicle["vehicle"]: vehicle["name"] for vehicle in self.plan.summary["vehicles"]}

    def warned(self, words):
        return any(words in warning for warning in self.plan.summary["warnings"])
