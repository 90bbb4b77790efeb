"""Small certificates of bounds, written by hand, and the means to alter them."""

import copy
from fractions import Fraction

WIDE = 10**6
DELETED = object()


def certificate(columns, terms, *, states=1, error=0, disturbance=0, prior=None, **assumed):
    """Return a certificate with no steps, which claims of each coefficient just its `prior`.

    The first `states` columns are the states. A term is (column, lag). `prior` is one pair of ends
    for all coefficients, or a list with a pair or None for each. A claim with no prior is ±WIDE.
    """
    names = list(columns)
    errors = error if isinstance(error, dict) else dict.fromkeys(names, error)
    keys = [(i, j) for i in range(states) for j in range(len(terms))]
    priors = prior if isinstance(prior, list) else [prior] * len(keys)
    products = assumed.get("products", [])
    if products:
        assumed["products"] = [[reading(*factor) for factor in factors] for factors in products]

    def name(column, lag):
        if isinstance(column, int):
            first, second, *_ = factors = [name(*factor) for factor in products[column]] * 2
            return f"{first}^{len(factors) // 2}" if first == second else f"{first}:{second}"
        return "const" if column is None else f"{column}[t-{lag}]" if lag else column

    inputs = [c for c in names[states:] if not products and any(c == term[0] for term in terms)]
    return {
        "version": 2,
        "status": "certified",
        "data": {
            "runs": [{"rows": len(columns[names[0]])}],
            "columns": [
                {"name": c, "unit": "1", "multiples": texts(values)}
                for c, values in columns.items()
            ],
        },
        "assumptions": {
            "errors": {c: str(errors.get(c, 0)) for c in names},
            "equations": [
                {"state": c, "forcing": None, "disturbance": str(disturbance)}
                for c in names[:states]
            ],
            "terms": [reading(*term) for term in terms],
            "priors": [
                {"coefficient": list(key), "lower": text(ends[0]), "upper": text(ends[1])}
                for key, ends in zip(keys, priors, strict=True)
                if ends
            ],
            **assumed,
        },
        "proof": {
            "steps": [],
            "witnesses": [],
            "facts": [],
            **dict.fromkeys(["gains", "pole_radius", "closed_loop"]),
        },
        "coefficients": [
            {"equation": names[i], "term": name(*terms[j]), "estimate": "0", "nominal": None}
            | {"lower": text((ends or [-WIDE])[0]), "upper": text((ends or [WIDE])[-1])}
            for (i, j), ends in zip(keys, priors, strict=True)
        ],
        "error_bound": str(WIDE**2),
        "consistent": False,
        "combinations": [],
        "gains": [
            {"state": state, "input": c, "lower": None, "upper": None, "attained": None}
            for state in names[:states]
            for c in inputs
        ],
        "pole_radius": None,
        "closed_loop": None,
    }


def reading(column, lag):
    return {"column": column, "lag": lag}


def text(value):
    return None if value is None else str(value)


def texts(values):
    return [str(value) for value in values]


def edit(original, **changes):
    """Return a copy with new values at paths such as proof__steps__0. DELETED removes a key."""
    result = copy.deepcopy(original)
    for path, value in changes.items():
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("__"))
        holder = result
        for key in parents:
            holder = holder[key]
        if value is DELETED:
            del holder[last]
        else:
            holder[last] = copy.deepcopy(value)
    return result


def with_claim(original, lower, upper, *steps):
    """Return the certificate with these steps, and this claim of its first coefficient."""
    ends = {"coefficients__0__lower": str(lower), "coefficients__0__upper": str(upper)}
    return edit(original, proof__steps=list(steps), **ends)


def as_inconsistent(original, rows, *steps):
    """Return a certificate that no model fits, by steps that use these rows, counted from 0."""
    return {key: original[key] for key in ("version", "data", "assumptions")} | {
        "status": "inconsistent",
        "proof": {"steps": list(steps), "witnesses": []},
        "conflict_rows": [row + 1 for row in rows],
    }


def with_witness(original, *coefficients, errors=(), **others):
    """Return the certificate with one more witness, of one equation or of a list for each."""
    rows = coefficients if isinstance(coefficients[0], list) else [coefficients]
    witness = {"coefficients": list(map(texts, rows)), "simulated": [], "steps": "1", **others}
    witness["errors"] = [sparse(*part) for part in errors]
    witnesses = [*original["proof"]["witnesses"], witness]
    return edit(original, consistent=True, proof__witnesses=witnesses)


def sparse(owner, values):
    return {"of": owner, "rows": list(values), "values": texts(values.values())}


def total(weights, unit=1):
    """Return a sum of the first equation's rows, from a weight for each."""
    return {"unit": str(Fraction(unit)), "weights": [sparse(0, weights)] if weights else []}


def hull(weights, side=None, value=None, *, unit=1, term=0):
    """Return a step that bounds a coefficient on one side or, with no side, is a contradiction."""
    bound = side and {"coefficient": [0, term], "side": side, "value": str(value)}
    return {"kind": "hull", "sum": total(weights, unit), "bound": bound}


def with_controller(original, numerator, denominator, *, safe=None, upper=None, arcs=()):
    loop = {"numerator": texts(numerator), "denominator": texts(denominator), "safe": safe}
    loop["pole_radius"] = {"upper": text(upper), "attained": None}
    return edit(original, closed_loop=loop, proof__closed_loop=list(arcs))


def with_poles(original, upper, *arcs, attained=None):
    """Return the certificate with a claim on poles. An arc is its end and its normal's parts."""
    listed = [{"end": str(end), "normal": texts(normal)} for end, *normal in arcs]
    claim = {"upper": text(upper), "attained": attained and texts(attained)}
    return edit(original, pole_radius=claim, proof__pole_radius=listed)


def with_gain(original, lower, upper, *, matrix=1, weight=1, points=None):
    """Return the certificate with a claim of the first input's gain, proved at two points."""
    pairs = [[[str(point)] for point in points or (lower, upper)]]
    proof = {"matrix": [[str(matrix)]], "weights": [str(weight)]}
    proof["points"] = [pairs, *[None] * (len(original["gains"]) - 1)]
    ends = {"gains__0__lower": str(lower), "gains__0__upper": str(upper)}
    return edit(original, proof__gains=proof, **ends)
