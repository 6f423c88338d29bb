"""The package as a whole: its public names, the direction of its imports, and its wheel."""

import ast
import inspect
import os
import re
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

import pipeline
from pipeline.cli.init import SAMPLE_FILES

ROOT = Path(__file__).parents[1]


def python(*arguments, cwd=ROOT):
    env = {**os.environ, "PYTHONUTF8": "1"}
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, env=env, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


# Users' scripts rely on each of these. Add to them, and never rename or remove one.
PUBLIC = {
    "Coverage": "name passes drives positions streets summary credit time_zone addresses",
    "Graph": "links depot capacity",
    "GraphSolution": "cost lower_bound gap optimal trips",
    "InputError": None,
    "Link": "source target cost reverse_cost directed required demand",
    "PipelineError": None,
    "Plan": "name route unserved streets summary credit events sites territories cues done changes deliveries",
    "ServiceError": None,
    "Step": "link source target serves",
    "audit": "config tracks plan time_zone date_order columns saving quiet settings",
    "load_plan": "directory",
    "plan_from_config": "config keep refresh quiet settings",
    "plan_from_gdf": "gdf columns keep quiet settings",
    "plan_from_graph": "graph keep quiet settings",
    "plan_from_place": "query keep refresh quiet settings",
    "plan_map": "plan units",
    "read_instance": "path",
    "reduce_to_gtsp": "graph",
    "replan": "config plan done lost now reopen fresh tracker time_zone date_order columns quiet settings",
    "solve_graph": "graph weight depot vehicles method time_limit_s seed quiet",
    "write_audit": "coverage directory units formats",
    "write_plan": "plan directory units formats also",
}


def test_the_public_names_and_their_parameters_are_these():
    assert pipeline.__all__ == list(PUBLIC)
    signatures = {name: inspect.signature(getattr(pipeline, name)) for name in PUBLIC if PUBLIC[name]}
    assert PUBLIC | {name: " ".join(signature.parameters) for name, signature in signatures.items()} == PUBLIC


@pytest.mark.parametrize("name", pipeline.__all__)
def test_a_public_name_loads_and_is_documented(name):
    assert getattr(pipeline, name).__name__ == name
    assert getattr(pipeline, name).__doc__
    assert name in dir(pipeline)


@pytest.mark.parametrize("name", pipeline.__all__)
def test_a_public_name_has_a_numpy_style_docstring(name):
    value = getattr(pipeline, name)
    docstring = inspect.cleandoc(value.__doc__)
    sections = set(re.findall(r"^(\w+)\n-{3,}$", docstring, re.M))
    assert "Examples" in sections
    assert ">>> " in docstring
    if PUBLIC[name]:
        assert sections & {"Parameters", "Attributes"}
        described = re.findall(r"\w+", " ".join(re.findall(r"^\**(\w+(?:, \w+)*)(?: : .*)?$", docstring, re.M)))
        assert set(PUBLIC[name].split()) <= set(described)
    if inspect.isfunction(value):
        assert "Returns" in sections


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="plan_route"):
        pipeline.plan_route  # noqa: B018


def test_imports_go_one_way():
    script = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"
    assert "0 broken" in python("-c", script)


@pytest.mark.parametrize("stage", ["sources", "streets", "plan", "export"])
def test_no_stage_takes_the_whole_config(stage):
    trees = {path: ast.parse(path.read_bytes()) for path in (ROOT / "pipeline" / stage).rglob("*.py")}
    assert trees
    uses = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path, tree in trees.items()
        for node in ast.walk(tree)
        if (isinstance(node, ast.alias) and node.name == "Config")
        or (isinstance(node, ast.Attribute) and node.attr == "Config")
    ]
    assert uses == []


def test_help_is_shown_without_loading_heavy_libraries():
    script = "import atexit, sys, pipeline.cli; atexit.register(lambda: print(*sys.modules)); pipeline.cli.main()"
    shown = python("-c", script, "run", "--help")
    assert "Examples:" in shown
    loaded = shown.splitlines()[-1].split()
    assert "typer" in loaded
    assert not {"numpy", "pandas", "numba", "pydantic", "folium", "requests", "matplotlib"} & set(loaded)


def test_the_wheel_holds_every_file_and_can_write_the_sample(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    installed = tmp_path / "site packagés"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(installed)
        packed = set(archive.namelist())
    sources = [path for path in (ROOT / "pipeline").rglob("*.*") if "__pycache__" not in path.parts]
    assert {path.relative_to(ROOT).as_posix() for path in sources} <= packed

    # The working folder comes first on the path, so this is the wheel's copy and not the checkout's.
    assert Path(python("-c", "import pipeline; print(pipeline.__file__)", cwd=installed).strip()).is_relative_to(
        installed
    )
    python("-m", "pipeline", "init", str(tmp_path / "project"), cwd=installed)
    for name in SAMPLE_FILES:
        assert (tmp_path / "project" / name).read_bytes() == (ROOT / name).read_bytes()


def test_the_network_guard_refuses_before_the_call(loopback_guard):
    calls = []
    look_up = loopback_guard(calls.append)
    for host in ("127.0.0.1", "::1", "localhost"):
        look_up(host)
    with pytest.raises(pytest.fail.Exception, match="only loopback"):
        look_up("streets.invalid")
    assert calls == ["127.0.0.1", "::1", "localhost"]


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "pipeline").rglob("*.py")]
    names = Counter(
        node.name.lstrip("_") for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)
    )
    assert "Plan" in names
    assert [name for name, count in names.items() if count > 1] == []
