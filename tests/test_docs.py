"""Every example in the README and docs runs, and prints what it shows."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    "block",
    [
        pytest.param(b, id=f"{p.stem}-{k}")
        for p in PAGES
        for k, b in enumerate(blocks(p, "console"))
    ],
)
def test_console_examples(block, tmp_path, reference):
    block = re.sub(r"\.\./shared/data/(\S+)", lambda match: f"'{reference(match[1])}'", block)
    lines = block.splitlines()
    script = "\n".join(line[2:] for line in lines if line.startswith("$ "))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PATH": path, "COLUMNS": ""},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    for line in lines:
        if not line.startswith(("$ ", "...")):
            assert words(line) in words(done.stdout.decode())


@pytest.mark.parametrize("block", [block for page in PAGES for block in blocks(page, "pycon")])
def test_python_examples(block):
    example = doctest.DocTestParser().get_doctest(block, {}, "docs", None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
