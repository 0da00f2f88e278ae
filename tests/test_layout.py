"""The shape of the source: which folder may import which, and that a class name has one owner."""

import ast
from collections import Counter
from importlib.util import resolve_name

import pytest

from .support import ROOT

# A folder imports only from itself and from those after it.
LAYERS = [
    *("_api", "_report", "_checking", "_analysis", "_cleaning"),
    *("_results", "_reading", "_counting", "_stats", "_progress", "_errors"),
]
WITHIN_ANALYSIS = ["calls", "pipeline", "plan", "measures", "estimators", "inference", "data"]
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in (ROOT / "pandas_epi").rglob("*.py")
}


def imports_of(module):
    """The full name of all that it imports, also inside functions."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{base}.{each.name}" for each in node.names)


def imports_in(package):
    pairs = [
        (module, name)
        for module in TREES
        if f"{module}.".startswith(f"{package}.")
        for name in imports_of(module)
    ]
    assert pairs
    return pairs


@pytest.mark.parametrize(
    ("parent", "order", "folder"),
    [("pandas_epi", LAYERS, each) for each in LAYERS[1:]]
    + [("pandas_epi._analysis", WITHIN_ANALYSIS, each) for each in WITHIN_ANALYSIS[1:]],
    ids=[*LAYERS[1:], *WITHIN_ANALYSIS[1:]],
)
def test_a_folder_imports_nothing_from_above_it(parent, order, folder):
    above = tuple(f"{parent}.{each}." for each in order[: order.index(folder)])
    assert not [pair for pair in imports_in(f"{parent}.{folder}") if pair[1].startswith(above)]


def test_every_private_folder_has_its_place():
    private = {name.split(".")[1] for name in TREES if name.startswith("pandas_epi._")}
    assert private - {"__init__", "_accessor"} == set(LAYERS)


def test_the_statistics_do_not_import_pandas():
    assert not [pair for pair in imports_in("pandas_epi._stats") if pair[1].startswith("pandas.")]
    assert "pandas" not in {name for _, name in imports_in("pandas_epi._stats")}


def test_only_the_checks_import_statsmodels():
    users = {module for module, name in imports_in("pandas_epi") if name.startswith("statsmodels")}
    assert {module.split(".")[1] for module in users} == {"_checking"}


def test_a_class_name_has_one_owner():
    classes = (n for tree in TREES.values() for n in tree.body if isinstance(n, ast.ClassDef))
    assert not [name for name, n in Counter(each.name for each in classes).items() if n > 1]
