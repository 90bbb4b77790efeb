"""The rules of expansion keep the value of a term, in the prover and in the checker alike."""

from hypothesis import given
from hypothesis import strategies as st

from exactid import identity_checker
from exactid.identities.budget import Budget
from exactid.identities.certificate import TermTable
from exactid.identities.language import expressions as ex
from exactid.identities.rewriting.algebra import WordAlgebra
from exactid.identities.rewriting.terms import Terms
from tests.profiles import examples

N, M = ex.Size(("n",)), ex.Size(("m",))
PLAIN = [N, M, ex.ONE]
FACTORS = {N * M: [(N, M), (M, N)], N * N: [(N, N)]}
PARTS = {N + M: [(N, M), (M, N)], N + ex.ONE: [(N, ex.ONE), (ex.ONE, N)]}
SIZES = [*PLAIN, *FACTORS, *PARTS]


def random_term(rng, rows, columns, depth):
    def part(rows=rows, columns=columns):
        return random_term(rng, rows, columns, depth - 1)

    def split(size, ways, otherwise):
        return rng.choice(ways.get(size, otherwise))

    def kron():
        sides = (split(s, FACTORS, [(s, ex.ONE), (ex.ONE, s)]) for s in (rows, columns))
        return ex.kron(*map(part, *sides))

    def blocks():
        heights, widths = (split(s, PARTS, [(s,)]) for s in (rows, columns))
        return ex.blocks([[part(height, width) for width in widths] for height in heights])

    name = f"{rng.choice('AB')}{SIZES.index(rows)}{SIZES.index(columns)}"
    inner = rng.choice(SIZES)
    options = [lambda: ex.symbol(name, (rows, columns))] * 3 + [lambda: ex.ones((rows, columns))]
    if rows == columns:
        options.append(lambda: ex.identity(rows))
    if depth > 0:
        options = [lambda: ex.multiply([part(rows, inner), part(inner)])] * 3
        options += [lambda: ex.add([part(), part()]), lambda: ex.transpose(part(columns, rows))]
        if rows == columns == ex.ONE:
            options += [lambda: ex.trace(part(inner, inner))] * 3
            options.append(lambda: ex.det(part(inner, inner)))
    if depth >= 0 and {rows, columns} & set(PARTS):
        options += [blocks] * 6
    elif depth >= 0 and (rows, columns) != ex.SCALAR:
        options += [kron] * (6 if {rows, columns} & set(FACTORS) else 1)
    if depth >= 0 and rows in FACTORS and columns == ex.ONE:
        options += [lambda: ex.vec(part(*rng.choice(FACTORS[rows])))] * 6
    return rng.choice(options)()


@examples(150)
@given(st.randoms(use_true_random=True), st.sampled_from(SIZES), st.sampled_from(SIZES))
def test_a_term_has_the_value_of_its_expansion(rng, rows, columns):
    node = random_term(rng, *rng.choice([(rows, columns), ex.SCALAR]), depth=2)
    terms = Terms(WordAlgebra(Budget(1e6)), opens_blocks=True)
    claim = ex.Claim(node, terms.node(terms.expand(node)))
    statement = identity_checker.Statement(TermTable().statement(claim, "proved"))
    sides = statement.claim.left, statement.claim.right
    expander = identity_checker.Expander(statement, True, {})
    assert expander.equal(*map(expander.expand, sides))
    sizes = {name: rng.randint(1, 3) for name in statement.size_names}
    values = {
        name: [
            [str(rng.randint(-9, 9)) for _ in range(symbol.shape[1].at(sizes))]
            for _ in range(symbol.shape[0].at(sizes))
        ]
        for name, symbol in claim.symbols().items()
    }
    left, right = map(identity_checker.Instance(statement, sizes, values).value, sides)
    assert left == right
