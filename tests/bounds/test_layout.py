import ast
from graphlib import TopologicalSorter
from pathlib import Path

import exactid.bounds

PACKAGE = Path(exactid.bounds.__file__).parent


def test_no_files_import_each_other_even_for_types():
    paths = {
        ".".join(path.relative_to(PACKAGE.parents[1]).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = {}
    for name, path in paths.items():
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
        modules = {node.module for node in imports}
        modules |= {f"{node.module}.{alias.name}" for node in imports for alias in node.names}
        graph[name] = modules & paths.keys()
    order = list(TopologicalSorter(graph).static_order())  # A circle raises CycleError.
    assert order.index("exactid.bounds.report") < order.index("exactid.bounds.result")
