import random

from flint import fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

from exactid.identities.budget import Budget
from exactid.identities.instances.evaluation import Instance, RationalEntries, Undefined
from exactid.identities.instances.ranks import rank_bounds
from exactid.identities.language import expressions as ex
from tests.identities.random_expressions import Maker


@given(st.randoms(use_true_random=True))
def test_no_rank_exceeds_its_bounds(rng):
    maker = Maker(rng)
    roots = [maker.node(rng.choice(maker.sizes), rng.choice(maker.sizes), 3) for _ in range(2)]
    claim = ex.Claim(*roots)
    sizes = {size.names[0]: rng.randint(1, 5) for size in (maker.n, maker.m)}
    entries = RationalEntries(Budget(1e9))
    instance = Instance.from_cells(
        claim, sizes, entries, lambda k: fmpq(random.Random(k).randint(1, 99))
    )
    for node, bounds in rank_bounds(claim).items():
        try:
            rank = fmpq_mat(instance.value(node).tolist()).rank()
        except Undefined:
            continue
        assert rank <= min(bound.at(sizes) for bound in bounds)
