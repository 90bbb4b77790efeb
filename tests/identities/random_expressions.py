"""Random expressions for property tests."""

from fractions import Fraction as F

from exactid.identities.language import expressions as ex
from exactid.identities.language.names import quote

AWKWARD = [
    "T",
    "I",
    "inv",
    "x",
    "scalar",
    "a b",
    "2",
    "a;b",
    "`",
    "p−q",
    "a:2x2",
    r"\Sigma_{1}",
    "",
]
NUMBERS = [0, 1, -1, 2, -3, F(1, 2), F(-2, 3), F(1, 10**30)]


class Maker:
    """Random expressions of every kind, with any names, and the declarations that they need."""

    def __init__(self, rng):
        self.rng = rng
        self.names = rng.sample([*AWKWARD, *"nmABCDEFGH"], 14)
        self.n, self.m = (ex.Size((self.names.pop(),)) for _ in range(2))
        self.sizes = [self.n, self.m, ex.ONE]
        self.symbols = {
            (rows, columns): ex.symbol(self.names.pop(), (rows, columns))
            for rows in self.sizes
            for columns in self.sizes
        }
        self.let = [
            f"{quote(node.name)}: {rows} x {columns}"
            for (rows, columns), node in self.symbols.items()
        ]

    def node(self, rows, columns, depth):
        rng = self.rng
        inner = rng.choice(self.sizes)

        def part(rows=rows, columns=columns):
            return self.node(rows, columns, depth - 1)

        def scalar():
            return part(ex.ONE, ex.ONE)

        def bordered():
            corner = ex.blocks([[part(), part(rows, inner)], [part(inner), part(inner, inner)]])
            left = ex.blocks([[part(rows, rows), part(rows, inner)]])
            return ex.multiply([left, corner, ex.blocks([[part(columns)], [part(inner)]])])

        options = [lambda: self.symbols[rows, columns]] * 3 + [lambda: ex.zeros((rows, columns))]
        if rows == columns:
            options.append(lambda: ex.identity(rows))
        if rows == columns == ex.ONE:
            options += [lambda: ex.number(rng.choice(NUMBERS))] * 3
            options.append(lambda: ex.size_value(self.n.names[0]))
        if depth:
            options = [
                rng.choice(options),
                lambda: ex.add([part(), part()]),
                lambda: ex.add([part(), ex.negative(part())]),
                lambda: ex.negative(part()),
                lambda: ex.transpose(part(columns, rows)),
                lambda: ex.multiply([part(rows, inner), part(inner)]),
                lambda: ex.multiply([scalar(), part()]),
                lambda: ex.multiply([part(), scalar()]),
                lambda: ex.multiply([part(ex.ONE, inner), part(inner, ex.ONE), part()]),
            ]
            if depth == 1:
                options.append(bordered)
            if rows == columns:
                options.append(lambda: ex.power(part(), rng.randint(-2, 2)))
            if rows == columns == ex.ONE:
                options.append(lambda: rng.choice([ex.det, ex.trace])(part(inner, inner)))
                options.append(lambda: ex.size_power(part(), rng.choice([self.n, self.m + inner])))
        return rng.choice(options)()
