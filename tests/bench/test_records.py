"""The stored best tours. They list only link numbers, so following and pricing one needs its published instance."""

import csv
import re
from pathlib import Path

import pytest

from pipeline.bench.tour_file import price_routes, price_tour
from pipeline.model.graph_fleet import with_depot
from pipeline.sources.instances import read_instance

ROOT = Path(__file__).parents[2]
RECORDS = sorted((ROOT / "benchmarks" / "records").glob("*.tour"))


def named_in(record):
    """The instance, the number of vehicles or None, and the cost."""
    name, vehicles, cost = re.fullmatch(r"(.+?)(?:-k(\d+))?-(\d+)", record.stem).groups()
    return name, vehicles and int(vehicles), int(cost)


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_a_record_is_well_formed_and_its_header_matches_its_name(record):
    name, vehicles, cost = named_in(record)
    lines = record.read_text(encoding="utf-8").splitlines()
    title = f"{name} with {vehicles} vehicles" if vehicles else name
    assert lines[0:3:2] == ["# format: 1", f"# cost: {cost}"]
    assert lines[1].removesuffix(".txt").removesuffix(".dat") == f"# instance: {title}"
    body = "".join(f"{line} " for line in lines if not line.startswith("#"))
    if "trip" in body:
        assert re.fullmatch(rf"(vehicle (trip (-?[1-9]\d*\*? )+)+){{{vehicles or 1}}}", body)
        served = re.findall(r"(\d+)\*", body)
        assert len(served) == len(set(served)) > 0
    else:
        # Every link of these instances is required, so no number up to the highest may be missing.
        driven = {abs(int(word)) for word in body.split()}
        assert driven == set(range(1, max(driven) + 1))


def test_the_manual_lists_exactly_the_stored_records():
    manual = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8").replace(",", "").split("## Tours below")[1]
    rows = re.findall(r"^\| ([\w-]+)(?: (\d+) vehicles)? \| (\d+) \| (\d+) \|.*\|$", manual, re.MULTILINE)
    assert RECORDS
    assert {(name, int(k) if k else None, int(ours)) for name, k, ours, _ in rows} == set(map(named_in, RECORDS))
    assert all(int(ours) < int(published) for *_, ours, published in rows)


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_a_record_is_a_tour_of_its_cost_below_the_published_best(record, shared):
    name, vehicles, cost = named_in(record)
    files = (shared / "data" / "bench").glob(f"{'minmax' if vehicles else '*'}/{name}*")
    (instance,) = (file for file in files if file.stem == name)
    rows = csv.DictReader((instance.parent / "best.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t")
    (published,) = (
        row for row in rows if (row["instance"], row.get("vehicles") or "") == (instance.name, str(vehicles or ""))
    )
    graph, text = read_instance(instance), record.read_text(encoding="utf-8")
    costs = price_routes(with_depot(graph), text) if vehicles or graph.capacity else [price_tour(graph, text)]
    assert len(costs) == (vehicles or 1)
    assert float(published["lower_bound"] or 0) <= max(costs) == cost < float(published["best"])
