"""How the docstrings are arranged for the API reference. It is an extension of Griffe."""

import re

import griffe


class Arrange(griffe.Extension):
    def on_instance(self, *, obj, **_):
        """Keep a set of choices as written. Griffe would call its first member the default."""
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
