"""A checker with one guard of each form, on which the harness itself is tested."""

MAX_LENGTH = 100


class Invalid(Exception):
    pass


def require(holds, reason):
    if not holds:
        raise Invalid(reason)


def is_varied(values):
    if 7 in values or 8 in values:
        return False
    return len(set(values)) == len(values)


def verify(values):
    require(isinstance(values, list) and len(values) <= MAX_LENGTH, "it is no short list")
    try:
        require(all(0 <= value < 10 for value in values), "a value is no digit")
    except TypeError:
        raise Invalid("a value is no number") from None
    require(is_varied(values), "it is not varied")
    require(11 not in values, "this guard is redundant")
