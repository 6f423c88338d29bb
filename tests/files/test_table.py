import pytest

from pipeline.errors import InputError
from pipeline.files.table import read_table


def read(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8", newline="")
    rows = read_table(tmp_path / "a.csv", {"name": ("street name",), "cost": (), "serve": ()}, ("name", "cost"))
    return [(row.text("name"), row.number("cost"), row.flag("serve", True)) for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        'name,cost,serve\n"Elm, North",1.5,\nOak,2,no\n',
        "name;cost;serve\r\nElm, North;1,5;\r\nOak;2;FALSE\r\n;;\r\n",
        "sep=;\nname;cost;serve\nElm, North;1,500\nOak;2;0",
        "Costs, 2024\t\t\n\n Street Name \tCOST\tServe\tNote\n\n Elm, North \t1.5\tYes\tx\nOak\t2.0\tN\n",
        '# exported today\n,serve,cost,name,\n,,"1,5", "Elm, North",\n,serve,cost,name,\n,no,2,Oak,\n',
    ],
)
def test_every_way_of_saving_gives_the_same_rows(tmp_path, text):
    assert read(tmp_path, text) == [("Elm, North", 1.5, True), ("Oak", 2, False)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("Elm,1\nOak,2\n", "no header row"),
        ("name,serve\nElm,yes\n", "line 1: the column 'cost' is missing"),
        ("name,cost,serv\nElm,1,no\n", "heading 'serv' is not known. Did you mean 'serve'"),
        ("name,cost,Cost\nElm,1,2\n", "two columns both give cost"),
        ("name,cost\nElm,1,5\n", "line 2: the row has more cells"),
        ('name,cost\n"Elm,1\nOak,2\n', "line 2: a quote is opened"),
        ("name,cost\n\nElm,\n", "line 3: cost is empty"),
        ("name;cost\nElm;1.200\n", "could mean 1200 or 1.2"),
        ("name,cost,serve\nElm,1,maybe\n", "neither yes nor no"),
    ],
)
def test_what_is_ambiguous_names_its_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        read(tmp_path, text)
