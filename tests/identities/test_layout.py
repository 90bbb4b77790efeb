import pytest

from tests.test_package import ROOT, imports


@pytest.mark.parametrize(
    ("folder", "below"),
    [
        ("language", set()),
        ("instances", {"language", "budget", "ratios"}),
        ("rewriting", {"language", "budget", "ratios"}),
    ],
)
def test_rewriting_and_instances_share_only_the_language(folder, below):
    names = [n for path in ROOT.glob(f"exactid/identities/{folder}/*.py") for n in imports(path)]
    used = {name.split(".")[2] for name in names if name.startswith("exactid.identities.")}
    assert used == {folder, *below}
