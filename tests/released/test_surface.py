"""A program written against any release still works: nothing that was released is lost."""

import json
from pathlib import Path

import pytest

from tests.released import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def broken_calls(old, new):
    """Say why a call that suited the `old` arguments might not suit the `new`."""
    now = {argument[0]: (place, argument) for place, argument in enumerate(new)}
    takes_any_keyword = any(argument[1] == "var_keyword" for argument in new)
    for place, (name, kind, *default) in enumerate(old):
        if kind == "var_keyword":
            continue  # Its keywords may since have been spelt out.
        if name not in now:
            if not (kind == "keyword_only" and takes_any_keyword):
                yield f"{name} is gone"
            continue
        new_place, (_, new_kind, *new_default) = now.pop(name)
        if kind != "keyword_only" and (new_place, new_kind) != (place, kind):
            yield f"{name} has moved"
        if default and default != new_default:
            yield f"the default of {name} has changed"
    for name, (_, (_, kind, *default)) in now.items():
        if not default and not kind.startswith("var_"):
            yield f"{name} is new and required"


def broken_names(old, new):
    for name, entry in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        now = new[name]
        for fault in broken_calls(entry.get("arguments", []), now.get("arguments", [])):
            yield f"{name}: {fault}"
        for member, arguments in entry.get("members", {}).items():
            if member not in now["members"]:
                yield f"{name}.{member} is gone"
            elif (arguments is None) != (now["members"][member] is None):
                yield f"{name}.{member} has changed between a method and an attribute"
            elif arguments is not None:
                for fault in broken_calls(arguments, now["members"][member]):
                    yield f"{name}.{member}: {fault}"
        if not set(entry.get("bases", [])) <= set(now.get("bases", [])):
            yield f"{name} is no longer caught as it was"
        if "order" in entry and entry["order"] != now.get("order"):
            yield f"{name} no longer unpacks as it did"


def broken_flags(old, new):
    for flag, was in old.items():
        now = new.get(flag)
        if now is None:
            yield f"{flag} is gone"
        elif (now["takes_value"], now["default"]) != (was["takes_value"], was["default"]):
            yield f"{flag} has changed"
        elif was["repeats"] > now["repeats"] or now["required"] > was["required"]:
            yield f"{flag} has become stricter"
        elif now["choices"] and not set(was["choices"]) <= set(now["choices"]):
            yield f"{flag} has lost a choice"
    commands = {flag.split()[0] for flag in old}
    for flag in new.keys() - old.keys():
        if new[flag]["required"] and flag.split()[0] in commands:
            yield f"{flag} is new and required"


def test_names_and_arguments(released):
    assert list(broken_names(released["names"], surface.names())) == []


def test_flags(released):
    assert list(broken_flags(released["flags"], surface.flags())) == []


def test_json_keys_and_exit_statuses(released):
    now = surface.json_keys()
    lost = {call: set(keys) - set(now[call]) for call, keys in released["json"].items()}
    assert {call: keys for call, keys in lost.items() if keys} == {}


@pytest.mark.parametrize(
    ("changed", "faults"),
    [
        (lambda data, lags=1, *, top=5, more=None: 0, []),
        (lambda data, lags=1, top=5: 0, []),
        (lambda data, lags=1: 0, ["top is gone"]),
        (lambda data, *, lags=1, top=5: 0, ["lags has moved"]),
        (lambda data, lags=2, *, top=5: 0, ["the default of lags has changed"]),
        (lambda data, lags=1, *, top=5, more: 0, ["more is new and required"]),
    ],
)
def test_the_comparison_notices_a_break(changed, faults):
    old = surface.arguments(lambda data, lags=1, *, top=5: 0)
    assert list(broken_calls(old, surface.arguments(changed))) == faults
