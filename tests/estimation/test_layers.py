"""The folders of estimation import one way."""

from pathlib import Path

import pytest

from exactid import estimation
from tests.test_package import imports

BELOW = {
    "core": set(),
    "inference": {"core"},
    "dynamics": {"core", "inference"},
    "noisy": {"core", "inference"},
}


@pytest.mark.parametrize("folder", BELOW)
def test_a_folder_imports_only_from_those_below_it(folder):
    paths = Path(estimation.__file__).parent.glob(f"{folder}/*.py")
    names = [name for path in paths for name in imports(path)]
    used = {name.split(".")[2] for name in names if name.startswith("exactid.estimation.")}
    assert used - {folder} == BELOW[folder]
