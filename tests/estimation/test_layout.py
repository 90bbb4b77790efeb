import ast
import graphlib
from pathlib import Path

import pytest

import exactid

PACKAGE = Path(exactid.__file__).parent


def imported(path):
    """Every module that a file may import, when it runs or for its types."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", ["arithmetic", "display", "estimation"])
def test_no_files_import_each_other(folder):
    graph = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): set(imported(path))
        for path in (PACKAGE / folder).rglob("*.py")
    }
    assert set(graph) <= set(graphlib.TopologicalSorter(graph).static_order())
