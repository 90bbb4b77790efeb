"""Print constraints that hold each declared dependency at the least version that it allows."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
groups = [project["dependencies"], *project["optional-dependencies"].values()]
bounded = {requirement for group in groups for requirement in group if ">=" in requirement}
sys.stdout.writelines(f"{requirement.replace('>=', '==')}\n" for requirement in sorted(bounded))
