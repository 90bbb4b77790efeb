"""The matching of labelled rows and columns: they are paired by label or refused, never blindly."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from exactid.data.formats.series import is_pandas, wrap_in_narwhals
from exactid.errors import InputError, excerpt

Labels = Sequence[str] | None
"""The labels along one axis; None where there are none."""

_CURE = "Give them the same labels, or pass it with .to_numpy() to pair them by position"


class Axes(NamedTuple):
    rows: Labels = None
    columns: Labels = None


def as_labels(labels: Iterable[object] | None) -> Labels:
    return None if labels is None else [str(label).strip() for label in labels]


def axes_of(value: Any) -> Axes:
    """Return the labels of a frame or a Series."""
    if is_pandas(value):
        return Axes(as_labels(value.index), as_labels(value.columns) if value.ndim == 2 else None)
    return Axes(None, as_labels(getattr(wrap_in_narwhals(value), "columns", None)))


def _are_numbered(labels: Sequence[str], prefix: str, first: int) -> bool:
    return all(re.fullmatch(f"{prefix}{k}", label) for k, label in enumerate(labels, first))


def explicit_labels(labels: Labels) -> Labels:
    """Return the labels, or None if they are just the positions that pandas and Polars put in."""
    return None if labels is None or _are_numbered(labels, "(column_)?", 0) else labels


def _are_default_names(labels: Sequence[str]) -> bool:
    """Decide whether these are the names that exactid gives to unnamed columns and equations."""
    return _are_numbered(labels, "[xy]", 1)


def order_of(
    labels: Labels, wanted: Labels, size: int, what: str, *, renamed: bool = False
) -> list[int]:
    """Return the position among `labels` of each of the `wanted` labels.

    What has no labels is taken in order. With `renamed`, a label may differ from the one wanted in
    its place, provided that neither of them occurs elsewhere.

    >>> order_of(["b", "c", "a"], ["a", "b", "c"], 3, "sigma")
    [2, 0, 1]
    """
    unmoved = list(range(size))
    if labels is None or wanted is None or list(labels) == list(wanted):
        return unmoved
    have, want = Counter(labels), Counter(wanted)
    if have == want and len(have) == size:
        if explicit_labels(labels) is None:
            raise InputError(
                f"the labels of {what} are 0, 1, 2, …, which the data have in another order, so "
                f"they may be labels or positions. {_CURE}"
            )
        place = {label: k for k, label in enumerate(labels)}
        return [place[label] for label in wanted]
    if explicit_labels(labels) is None or explicit_labels(wanted) is None:
        return unmoved
    has_defaults = _are_default_names(wanted) or _are_default_names(labels)
    if has_defaults and (renamed or have.keys().isdisjoint(want)):
        return unmoved
    pairs = zip(labels, wanted, strict=True)
    if renamed and all(a == b or (a not in want and b not in have) for a, b in pairs):
        return unmoved
    if strays := [label for label in wanted if label not in have]:
        raise InputError(f"{what} lacks the label {excerpt(strays[0])}. {_CURE}")
    repeated = (have | want).most_common(1)[0][0]
    raise InputError(
        f"{what} cannot be matched by label, since {excerpt(repeated)} is repeated. {_CURE}"
    )


def common_labels(axes: Mapping[str, Labels]) -> Labels:
    """Return the labels of axes that must run alike; any two must be equal, or share no label."""
    explicit = {what: explicit_labels(labels) for what, labels in axes.items()}
    labelled = [(what, list(labels)) for what, labels in explicit.items() if labels]
    for place, (what, labels) in enumerate(labelled):
        for earlier, others in labelled[:place]:
            if labels != others and set(labels) & set(others):
                raise InputError(
                    f"the labels of {what} differ from those of {earlier}, or are in another "
                    "order. Give them the same labels in one order"
                )
    return labelled[0][1] if labelled else None
