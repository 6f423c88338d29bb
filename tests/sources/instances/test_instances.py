from math import inf

import pytest

from pipeline.errors import InputError
from pipeline.model.graph import Link
from pipeline.sources.instances import read_instance

BENCHMARK = """ NOMBRE :tiny
COMENTARIO : 1 componentes
VERTICES :3
RISTAS_REQ : 3
RISTAS_NOREQ :1
LISTA_ARISTAS_REQ :
(  1,  2)   coste   4    5
(2,3)   coste   6   99999999
( 1,3)   coste   99999999   7
LISTA_ARISTAS_NOREQ :
(  1,  3)   coste   8    8
COORDENADAS DE LOS VERTICES:
   1   495   764
 ===========
componentes conexas (antes de a¤adir):  25
50
\x1a"""
IN_ENGLISH = """NAME : tiny
UPPER BOUND : 1
NODES : 3
EDGES_REQ : 2
EDGES_NOREQ : 1
VEHICLES : 1
CAPACITY : 9
----
COSTE_TOTAL_REQ : 10
EDGE_REQ_LIST :
( 0, 1)   cost 4    demand 5
( 1, 2)   cost 6    demand 7
EDGE_NOREQ_LIST :
( 0, 2)   cost 8
DEPOT : 2
"""


@pytest.fixture
def read(tmp_path):
    def read(text, name="links.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_instance(tmp_path / name)

    return read


@pytest.mark.parametrize(("encoding", "line_end"), [("latin-1", "\r\n"), ("utf-8-sig", "\n"), ("utf-16", "\r\n")])
def test_a_benchmark_file_with_every_known_quirk(read, encoding, line_end):
    graph = read(BENCHMARK.replace("\n", line_end), "tiny", encoding)
    assert graph.links == (Link(1, 2, 4, 5), Link(2, 3, 6, inf), Link(1, 3, inf, 7), Link(1, 3, 8, 8, required=False))


def test_a_benchmark_file_with_english_keywords(read):
    graph = read(IN_ENGLISH, "tiny.txt")
    assert graph.links == (Link(0, 1, 4, 4, demand=5), Link(1, 2, 6, 6, demand=7), Link(0, 2, 8, 8, required=False))
    assert (graph.depot, graph.capacity) == (2, 9)
    with pytest.raises(InputError, match="EDGES_NOREQ announces 1 links, but 0 are listed"):
        read(IN_ENGLISH.partition("( 0, 2)")[0], "tiny.txt")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(  1,  3)   coste   8    8\n", "", "announces 1 links, but 0 are listed"),
        ("coste   4    5", "coste   4    five", "Line 7, .* is not a link"),
        ("coste   4    5", "coste   4    demanda 5", "gives no capacity"),
    ],
)
def test_a_benchmark_file_that_cannot_be_used_says_why(read, old, new, message):
    with pytest.raises(InputError, match=f"tiny: .*{message}"):
        read(BENCHMARK.replace(old, new), "tiny")


def test_an_edge_list_keeps_names_as_text(read):
    graph = read("from,to,cost,reverse cost,directed,required\n007,7,1.5,2,,\n7,NA,3,,yes,yes\nNA,007,4,,no,no\n")
    assert graph.links == (
        Link("007", "7", 1.5, 2),
        Link("7", "NA", 3, directed=True),
        Link("NA", "007", 4, required=False),
    )


def test_an_edge_list_from_a_european_spreadsheet(read):
    graph = read("Source;Target;Cost\r\nÉglise;Gare;1,5\r\n;;\r\n", encoding="cp1252")
    assert graph.links == (Link("Église", "Gare", 1.5),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,cost\n", "no links"),
        ("from,to,cost\na,Mill,1\nMILL,c,1\n", "no tour.*'Mill' and 'MILL' are taken as two"),
        ("from,to\na,b\n", "'cost' is missing"),
        ("from,to,cost\na,b,1\nb,c,far\n", "line 3: cost 'far'"),
        ("from,to,cost,reverse_cost\na,b,1,-1\n", "line 2: reverse_cost '-1' is negative"),
        ("from,to,cost,required\na,b,1,x\nb,c,1,\n", "line 3: required is empty here"),
        ("from,to,cost\na,b,1\nb,c,1\nx,y,1\n", r"links.csv: .*link 3 \(x to y\) cannot be reached"),
    ],
)
def test_an_edge_list_that_cannot_be_used_says_why(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_config_is_sent_to_run(read):
    with pytest.raises(InputError, match="run CONFIG"):
        read("name: x", "area.yaml")


@pytest.mark.parametrize("folder", ["mcpp", "urpp", "wrpp", "carp-large"])
def test_every_published_file_is_read(shared, folder):
    folder = shared / "data" / "bench" / folder
    for line in (folder / "best.tsv").read_text(encoding="utf-8").splitlines()[1:]:
        name, best, _ = line.split("\t")
        graph = read_instance(folder / name)
        cheapest = [min(link.both_costs) for link in graph.links if link.required]
        assert graph.problem.n_tasks == len(cheapest)
        assert 0 < sum(cheapest) <= int(best)
