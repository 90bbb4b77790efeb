"""Every public function, class and method explains itself, in NumPy's style."""

import dataclasses
import importlib
import inspect
import re

import pytest

from tests.released.surface import CONSTRUCTED, HANDLES, PACKAGES, members


def public():
    """Each public object once, under the first name that it has."""
    found = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            found.setdefault(getattr(package, name), f"{package.__name__}.{name}")
    return found


PUBLIC = public()
CLASSES = [each for each in PUBLIC if inspect.isclass(each)]
METHODS = {
    inspect.unwrap(
        getattr(getattr(cls, name), "__func__", getattr(cls, name))
    ): f"{cls.__name__}.{name}"
    for cls in CLASSES
    for name, arguments in members(cls).items()
    if arguments is not None and cls.__name__ not in HANDLES
}
FUNCTIONS = {each: name for each, name in PUBLIC.items() if not inspect.isclass(each)}


def each(found, keys=None):
    return pytest.mark.parametrize("value", keys or found, ids=found.get)


def sections(value):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(value) or "", flags=re.MULTILINE)
    return {"summary": parts[0], **dict(zip(parts[1::2], parts[2::2], strict=True))}


def entries(section):
    """The names that a section describes."""
    heads = re.findall(r"^(\S[^:\n]*?) *(?::.*)?\n +\S", section, flags=re.MULTILINE)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def parameters(function):
    return set(inspect.signature(function).parameters) - {"self", "cls"}


@each(FUNCTIONS | METHODS)
def test_a_function_describes_each_parameter_and_what_it_returns(value):
    found = sections(value)
    assert found["summary"].strip()
    assert entries(found.get("Parameters", "")) == parameters(value)
    if inspect.signature(value).return_annotation is not None:
        assert found.keys() & {"Returns", "Yields"}


@each(PUBLIC, CLASSES)
def test_a_class_describes_each_attribute(value):
    found = sections(value)
    described = entries(found.get("Attributes", "") + found.get("Parameters", ""))
    if value.__name__ in CONSTRUCTED:
        assert parameters(value) <= entries(found["Parameters"])
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    names = [*(field.name for field in fields), *HANDLES.get(value.__name__, ())]
    assert {name for name in names if not name.startswith("_")} <= described
    assert vars(value).get("__doc__")


@each(PUBLIC)
def test_there_is_an_example_which_the_doctests_run(value):
    assert ">>> " in sections(value).get("Examples", "")
