"""``solve``, ``bench`` and ``compare``, as a user gives them."""

import csv
import json
import signal
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pipeline.bench import measure, peer
from pipeline.bench.generate import random_multigraph
from pipeline.bench.tour_file import price_tour
from pipeline.cli.app import app
from pipeline.methods import METHODS
from pipeline.sources.instances import read_instance
from tests.cli.towns import write_town

# The paper's worked example, whose optimum is 24.
EXAMPLE = "from,to,cost,directed\n1,2,1,no\n1,3,5,yes\n1,3,6,yes\n2,3,2,yes\n2,3,3,no\n3,1,4,yes\n"
RING = "from,to,cost\na,b,0.1\nb,c,0.2\nc,a,0.4\n"


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def publish(rows):
    Path("set/best.tsv").write_text(f"instance\tbest\tlower_bound\n{rows}", encoding="utf-8")


@pytest.fixture(autouse=True)
def _folder_of_two(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("set").mkdir()
    Path("set/example.csv").write_text(EXAMPLE, encoding="utf-8")
    Path("set/ring.csv").write_text(RING, encoding="utf-8")
    publish("example.csv\t24\t24\nring.csv\t0.7\t0.7\n")


@pytest.fixture
def solves(monkeypatch):
    """Counts the solves of each method, and lets ``after`` tamper with them."""
    calls, real = Counter(), measure.solve

    def counted(problem, params):
        calls[params.method] += 1
        return calls.after(real(problem, params))

    calls.after = lambda solution: solution
    monkeypatch.setattr(measure, "solve", counted)
    return calls


def test_solve_proves_the_worked_example():
    answer = json.loads(command("solve", "set/example.csv", "--json").stdout)
    assert (answer["cost"], answer["lower_bound"], answer["optimal"]) == (24, 24, True)
    (route,) = answer["routes"]
    assert sorted(link for link, _, _, serves in route if serves) == [1, 2, 3, 4, 5, 6]
    assert all(route[k - 1][2] == route[k][1] for k in range(len(route)))
    assert sum([1, 5, 6, 2, 3, 4][link - 1] for link, *_ in route) == 24


def test_solve_prints_costs_in_the_files_unit():
    assert "Cost    0.7\n" in command("solve", "set/ring.csv", "--method", "RNN").stdout


def test_solve_warns_of_names_that_look_alike_and_of_rounding():
    Path("links.csv").write_text("from,to,cost\nMill,b,0.333333333333\nb,mill,500\n", encoding="utf-8")
    result = command("solve", "links.csv", "--method", "nn")
    assert result.exit_code == 0
    assert "'Mill' and 'mill'" in result.stderr
    assert "rounded to the nearest 1e-06" in result.stderr


def test_bench_runs_each_heuristic_ten_times_and_auto_once(solves):
    result = command("bench", "set")
    assert result.exit_code == 0, result.output
    assert solves == {method: 2 if method == "auto" else 20 for method in METHODS}
    out = Path("outputs/bench/set")
    for row in rows_of(out / "results.csv"):
        assert float(row["error_pct"]) == pytest.approx(100 * (float(row["cost"]) / float(row["best"]) - 1), abs=1e-5)
    auto = next(row for row in rows_of(out / "summary.csv") if (row["size"], row["method"]) == ("all", "auto"))
    assert (auto["worst_error_pct"], auto["proved_optimal"]) == ("0", "2")
    assert "Pareto set:" in result.stdout
    assert (out / "pareto.png").read_bytes().startswith(b"\x89PNG")
    assert not (out / "tours").exists()


@pytest.mark.parametrize(
    ("change", "n_new"),
    [((), 0), (("--runs", 3), 1), (("--seed", 1), 2), (("--time-limit", 9), 2), (("--fresh",), 2)],
)
def test_bench_reuses_only_runs_with_the_same_settings(solves, change, n_new):
    words = ("bench", "set", "--methods", "nn", "--runs", 2, "--only", "EX*")
    command(*words)
    with Path("outputs/bench/set/runs.jsonl").open("a", encoding="utf-8") as file:
        file.write('{"format": 1, "key": "cut sho')
    assert command(*words, *change).exit_code == 0
    assert solves["nn"] == 2 + n_new


def test_bench_says_when_a_heuristic_was_cut_short():
    words = ("bench", "set", "--methods", "nn,rnn", "--runs", 1)
    assert "in the paper: rnn on 2 instances." in command(*words, "--time-limit", 1e-9).stdout
    assert "Cut short" not in command(*words).stdout


def test_bench_does_not_reuse_runs_on_a_changed_file(solves):
    command("bench", "set", "--methods", "nn", "--runs", 1)
    Path("set/example.csv").write_text(EXAMPLE.replace("3,1,4", "3,1,9"), encoding="utf-8")
    command("bench", "set", "--methods", "nn", "--runs", 1)
    assert solves["nn"] == 3


def test_a_run_cut_short_by_ctrl_c_is_not_recorded(solves, ctrl_c):
    def interrupted_in_the_second(solution):
        if solves["rnn"] == 2:
            signal.raise_signal(signal.SIGINT)
        return solution

    solves.after = interrupted_in_the_second
    result = command("bench", "set", "--methods", "rnn", "--runs", 1)
    assert result.exit_code == 130
    assert "to resume" in result.stderr
    assert command("bench", "set", "--methods", "rnn", "--runs", 1).exit_code == 0
    assert solves["rnn"] == 3


def test_a_tour_that_beats_an_open_best_is_saved(solves):
    solves.after = lambda solution: replace(solution, lower_bound=None)
    publish("example.csv\t25\t20\n")
    result = command("bench", "set", "--methods", "auto", "--out", "out")
    assert result.exit_code == 0
    assert "auto found 24, below the best known, 25" in result.stdout
    tour = Path("out/tours/example.csv-24.tour").read_text(encoding="utf-8")
    assert price_tour(read_instance("set/example.csv"), tour) == 24
    assert rows_of("out/results.csv")[0]["error_pct"] == "0"


@pytest.mark.parametrize(
    ("published", "fault"),
    [("23\t20", "bound 24 is above the published best, 23"), ("30\t25", "cost 24 is below the published lower bound")],
)
def test_contradicting_the_published_figures_is_a_fault_also_on_resuming(published, fault):
    publish(f"example.csv\t{published}\n")
    for _ in range(2):
        result = command("bench", "set", "--methods", "auto")
        assert result.exit_code == 1
        assert fault in result.stdout


def test_a_tour_that_fails_its_check_is_a_fault_and_is_not_scored(solves):
    solves.after = lambda solution: replace(solution, cost=solution.cost + (solves["nn"] == 1))
    result = command("bench", "set", "--methods", "nn", "--runs", 1, "--out", "out")
    assert result.exit_code == 1
    assert "example.csv, nn: The planned route failed its check" in result.stdout
    assert [row["instance"] for row in rows_of("out/results.csv")] == ["ring.csv"]


@pytest.mark.parametrize("words", [("set", "--methods", "nn,lnn"), ("--methods", "nn", "LNN", "set")])
def test_methods_may_be_listed_with_commas_or_spaces(solves, words):
    command("bench", *words, "--runs", 1)
    assert set(solves) == {"nn", "nln"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "Name a folder"),
        (("nowhere",), "no folder nowhere"),
        ((".",), "has no best.tsv"),
        (("set", "--only", "x*"), "No instance matches x*"),
        (("set", "--methods", "knn"), "no method 'knn'"),
        (("set", "--methods", "pyvrp"), "The method pyvrp"),
    ],
)
def test_bench_explains_bad_input(words, message):
    result = command("bench", *words)
    assert result.exit_code == 2
    assert message in result.stderr


def test_the_peer_is_left_out_where_its_matrices_are_too_large(monkeypatch):
    pytest.importorskip("pyvrp")
    monkeypatch.setattr(peer, "_MAX_CLIENTS", 7)
    result = command("bench", "set", "--methods", "pyvrp", "--time-limit", 0.05, "--out", "out")
    assert "pyvrp is left out on example.csv" in result.stderr
    assert [row["instance"] for row in rows_of("out/results.csv")] == ["ring.csv"]


def test_generated_instances_are_saved_with_a_proved_optimum():
    result = command("bench", "--generate", 1, "--only", "G050*", "--methods", "rnn", "--runs", 1, "--out", "out")
    assert result.exit_code == 0, result.output
    (row,) = rows_of("out/results.csv")
    assert row["vertices"] == "50"
    assert float(row["cost"]) >= float(row["best"]) == float(row["best_lower_bound"])
    saved, made = read_instance("out/generated/G050-01"), random_multigraph(50, 1, seed=0)
    assert [link.both_costs for link in saved.links] == [link.both_costs for link in made.links]


def test_generated_instances_are_mixed_multigraphs_fixed_by_their_seed():
    links = random_multigraph(100, 5, seed=1).links
    assert links == random_multigraph(100, 5, seed=1).links != random_multigraph(100, 5, seed=2).links
    assert {link.directed for link in links} == {True, False}
    assert len({link[:2] for link in links}) < len(links)


def test_compare_runs_every_method_on_a_town_with_turns():
    result = command("compare", write_town(Path(), size=3), "--out", "out")
    assert result.exit_code == 0, result.output
    rows = rows_of("out/compare.csv")
    assert [row["method"] for row in rows] == list(METHODS)
    assert rows[0]["gap_pct"] == "0"
    assert all(float(row["cost"]) >= float(row["lower_bound"]) for row in rows)
    assert Path("out/compare.png").exists()


@pytest.mark.parametrize("fleet", ["fleet: 2", "fleet: auto\nvehicle: {shift_h: 0.06}"])
def test_compare_gives_every_method_the_configs_fleet(fleet):
    def costs(keys):
        config = write_town(Path(), keys, size=3)
        result = command("compare", config, "--methods", "auto,nn", "--time-limit", 0.5, "--out", "out")
        assert result.exit_code == 0, result.output
        return result.stdout, [float(row["cost"]) for row in rows_of("out/compare.csv")]

    (_, alone), (table, shared) = costs(""), costs(fleet)
    assert "the longest of 2 routes" in table
    assert max(shared) < min(alone)
