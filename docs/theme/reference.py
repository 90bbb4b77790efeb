"""How the docstrings are arranged for the API reference. It is an extension of Griffe."""

import inspect
import re

import griffe

SHOWS_OPTIONS = "exactid.estimation.fit_options.shows_options"


def list_options(function):
    """Give an estimator the signature and the docstring that it has once it is imported."""
    imported = griffe.dynamic_import(function.path)
    function.docstring.value = inspect.getdoc(imported)
    *written, _ = function.parameters
    shared = list(inspect.signature(imported).parameters.values())[len(written) :]
    kind = griffe.ParameterKind.keyword_only
    added = [griffe.Parameter(p.name, kind=kind, default=repr(p.default)) for p in shared]
    function.parameters = griffe.Parameters(*written, *added)


class Arrange(griffe.Extension):
    def on_instance(self, *, obj, **_):
        """Keep a set of choices as written. Griffe would call its first member the default."""
        if obj.is_function and any(d.callable_path == SHOWS_OPTIONS for d in obj.decorators):
            list_options(obj)
        if obj.docstring:
            text = obj.docstring.value
            obj.docstring.value = re.sub(r'^(\S.* : )\{(".*)\}', r"\1one of \2", text, flags=re.M)

    def on_class_members(self, *, cls, **_):
        """A property that is listed under Attributes gets no second entry."""
        heads = re.findall(r"^\w[\w, ]*", cls.docstring.value if cls.docstring else "", flags=re.M)
        listed = {name.strip() for head in heads for name in head.split(",")}
        for name in listed & cls.attributes.keys():
            cls.attributes[name].docstring = None

    def on_module_members(self, *, mod, **_):
        """Functions come before the classes of their results."""
        if mod.exports:
            mod.exports = sorted(mod.exports, key=lambda name: str(name)[0].isupper())
