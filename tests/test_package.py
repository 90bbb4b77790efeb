import ast
import re
import shutil
import subprocess
import sys
import sysconfig
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import exactid

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    "arguments",
    "errors",
    "switches",
    "files",
    "parallel",
    "checker",
    "identity_checker",
    "process_checker",
    "arithmetic",
    "display",
    "data",
    "model",
    "examples",
    "bounds",
    "process",
    "estimation",
    "structure",
    "change",
    "linear_quadratic",
    "identities",
    "checking",
    "testing",
    "cli",
]
BOUNDS_LAYERS = [
    "core",
    "prove",
    "consequences",
    "diagnosis",
    "plan",
    "analysis",
    "report",
    "certification",
    "verification",
]


def imports(path):
    """What a file imports when it runs."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    tree.body = [n for n in tree.body if not ast.unparse(n).startswith("if TYPE_CHECKING")]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_below(layer):
    paths = [*ROOT.glob(f"exactid/{layer}/**/*.py"), *ROOT.glob(f"exactid/{layer}.py")]
    used = {n.split(".")[1] for path in paths for n in imports(path) if n.startswith("exactid.")}
    assert paths
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


@pytest.mark.parametrize("layer", BOUNDS_LAYERS)
def test_a_folder_of_bounds_imports_only_from_below(layer):
    folder = ROOT / "exactid/bounds"
    paths = [*folder.glob(f"{layer}/**/*.py"), *folder.glob(f"{layer}.py")]
    names = [name for path in paths for name in imports(path)]
    used = {name.split(".")[2] for name in names if name.startswith("exactid.bounds.")}
    assert paths
    assert used <= set(BOUNDS_LAYERS[: BOUNDS_LAYERS.index(layer) + 1])


def test_no_files_import_each_other_even_for_types():
    graph = {}
    for path in ROOT.glob("exactid/**/*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        froms = [node for node in nodes if isinstance(node, ast.ImportFrom)]
        used = {f"{node.module}.{alias.name}" for node in froms for alias in node.names}
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        graph[name] = used | {node.module for node in froms}
    order = list(TopologicalSorter(graph).static_order())  # A circle raises CycleError.
    assert order.index("exactid.bounds.report.text") < order.index("exactid.bounds.report.result")


def test_one_name_is_for_one_class():
    names = Counter()
    for path in [*ROOT.glob("exactid/**/*.py"), *ROOT.glob("proofs_checks/*.py")]:
        if not path.name.endswith("checker.py"):  # The checkers stand alone.
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            names.update(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    # Both forecasts were released under that name.
    assert {name: n for name, n in names.items() if n > 1} == {"Forecast": 2}


def test_only_the_command_line_knows_the_names_of_flags():
    found = []
    for path in ROOT.glob("exactid/**/*.py"):
        if path.parent.name != "cli" and not path.name.endswith("checker.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Constant) and re.search(
                    r"(?<![-\w])--[a-z]", str(node.value)
                ):
                    found.append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert found == []


def test_a_package_is_there_after_a_plain_import():
    script = "import exactid; print(exactid.bounds.Bounds.__name__, exactid.__version__)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["Bounds", exactid.__version__]


@pytest.mark.parametrize("name", ["checker", "identity_checker", "process_checker"])
def test_a_checker_imports_only_the_standard_library(name):
    used = {each.split(".")[0] for each in imports(ROOT / f"exactid/{name}.py")}
    assert used <= sys.stdlib_module_names


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "exactid", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "certify" in done.stdout
    assert not [name for name in ("sympy", "matplotlib", "numpy", "flint") if name in done.stderr]


def test_every_public_name_exists():
    assert all(getattr(exactid, name) for name in exactid.__all__)


def test_a_wheel_certifies_its_example_outside_the_checkout(tmp_path):
    from hatchling.builders.wheel import WheelBuilder

    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    script = (
        f"import sys; sys.path += {[str(tmp_path / 'site'), sysconfig.get_path('platlib')]!r};"
        "import exactid; print(exactid.__file__);"
        "print(exactid.certify(exactid.example('paper'), lags=1, error='0.01').status)"
    )
    command = [sys.executable, "-I", "-S", "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [str(tmp_path / "site/exactid/__init__.py"), "certified"]
