"""The verifier and the solvers share the data types and nothing else, so that they cannot share a bug."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[2]
VERIFIER = {"pipeline.model.verify", "pipeline.model.schedule", "pipeline.model.options"}
DATA_TYPES = {"pipeline.model.problem", "pipeline.model.fleet", "pipeline.model.solution", "pipeline.errors"}
ARRAY_TYPES = {f"pipeline.arrays.{name}" for name in ("Bools", "Floats", "Ints")}
DISPATCHER = "pipeline.solvers"
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "pipeline").rglob("*.py")
}


def imports_of(module):
    """The project's modules that this one imports, anywhere in its file. The array type aliases do not count."""
    names = set()
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return {name if name in FILES else name.rpartition(".")[0] for name in names - ARRAY_TYPES} & FILES.keys()


def reached_from(modules):
    reached, waiting = set(), set(modules)
    while waiting:
        reached |= waiting
        waiting = set().union(*map(imports_of, waiting)) - reached
    return reached


def test_the_verifier_uses_only_the_data_types():
    assert reached_from(VERIFIER) == VERIFIER | DATA_TYPES


def test_of_the_solvers_only_the_dispatcher_reaches_the_verifier():
    algorithms = {module for module in FILES if module.startswith(f"{DISPATCHER}.")}
    assert reached_from(algorithms) & VERIFIER == set()
    assert imports_of(DISPATCHER) & VERIFIER == {"pipeline.model.verify"}
