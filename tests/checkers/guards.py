"""Find the guards in a checker's source, and run the checker with any one of them switched off.

A guard is one condition that a certificate must meet:

- a conjunct of the first argument of `require` or `require_plain`, also inside `all(...)`, where
  each link of a chained comparison counts as a conjunct;
- a disjunct of an `if` whose body is just `raise Invalid(...)`, or any other such `raise`;
- in the functions named as `predicates`, the same for `return False`, and each conjunct of what is
  otherwise returned;
- in the functions named as `rules`, each conjunct of any other `if` or of a `case ... if`, which is
  a condition for a rule to apply.

Its name is "function: condition", such as "window_bound: delta < 1". A forgery may shorten the
condition to any piece that no other guard of that function has. A table of forgeries is used so:

    GUARDS = Guards(checker, predicates=["is_witness"])
    FORGERIES = [Forgery("window_bound: delta < 1", certificate, on_edge=True), ...]

    @pytest.mark.parametrize("forgery", FORGERIES, ids=str)
    def test_one_guard_alone_rejects_each_forgery(forgery):
        GUARDS.confirm(forgery)

    def test_every_guard_has_a_forgery():
        assert GUARDS.without_forgery(FORGERIES) == []
"""

import ast
import copy
import inspect
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any
from unittest import mock

# What becomes of a forgery when its guard is off.
ACCEPTED = "accepted"
CRASHES = "crashes"  # The guard checks a type or a shape, and so prevents a traceback.
REWORDED = "reworded"  # Another guard rejects it. This one gives a better or a quicker refusal.

REFUSALS = ("Invalid", "NotPlain")
LOOSER = {ast.Lt: ast.LtE, ast.Gt: ast.GtE}
STRICTER = {ast.LtE: ast.Lt, ast.GtE: ast.Gt}


@dataclass(frozen=True)
class Forgery:
    """A certificate for `verify`, or a function that is passed the checker's module and runs it.

    It is `on_edge` if writing ≤ for the guard's < would let it pass. `limits` replaces constants
    of the checker, such as MAX_DEPTH.
    """

    guard: str
    certificate: Any
    otherwise: str = ACCEPTED
    on_edge: bool = False
    limits: Mapping[str, int] = field(default_factory=dict)

    def __str__(self):
        return self.guard


class Guards:
    """The guards of one checker, and a copy of it that has a switch for each.

    `nets` names guards that turn any crash into a refusal. They go off with every other guard.
    """

    def __init__(self, checker, predicates=(), nets=(), rules=()):
        self.checker = checker
        switches = Switches(predicates, rules)
        tree = ast.fix_missing_locations(switches.visit(ast.parse(inspect.getsource(checker))))
        assert {*predicates, *rules} <= switches.functions, "a function is not in the checker"
        self.names = switches.names
        self.nets = {self.find(net) for net in nets}
        self.copy = ModuleType(f"{checker.__name__}_with_switches")
        vars(self.copy).update(OFF=set(), LOOSE=set())
        sys.modules[self.copy.__name__] = self.copy
        exec(compile(tree, checker.__file__, "exec"), vars(self.copy))  # noqa: S102

    def find(self, short):
        """Return the full name of the one guard that a forgery names."""
        if short in self.names:
            return short
        function, _, piece = short.partition(": ")
        found = [
            name
            for name in self.names
            if name.startswith(f"{function}: ") and piece in name.partition(": ")[2]
        ]
        assert len(found) == 1, f"{short!r} must name one guard, and names {found}"
        return found[0]

    def without_forgery(self, forgeries):
        """Return the names of the guards that none of these forgeries is for."""
        covered = {self.find(forgery.guard) for forgery in forgeries}
        return [name for name in self.names if name not in covered]

    def confirm(self, forgery):
        """Assert that the real checker rejects the forgery, and that its guard alone does so."""
        name = self.find(forgery.guard)
        real = outcome(self.checker, forgery)
        assert real.startswith("rejected"), f"the real checker does not reject it: {real}"
        assert outcome(self.copy, forgery) == real
        without = outcome(self.copy, forgery, OFF={name, *self.nets})
        if forgery.otherwise == REWORDED:
            assert without.startswith("rejected"), f"with the guard off: {without}"
            assert without != real, f"with the guard off, it is still {real}"
        else:
            assert without.startswith(forgery.otherwise), f"with the guard off: {without}"
        if forgery.on_edge:
            loosened = outcome(self.copy, forgery, LOOSE={name})
            assert loosened.startswith(forgery.otherwise), f"it is not on the edge: {loosened}"


def outcome(checker, forgery, **switches):
    """Return one of "accepted", "rejected: reason" and "crashes: error"."""
    with ExitStack() as stack:
        for name, value in {**forgery.limits, **switches}.items():
            stack.enter_context(mock.patch.object(checker, name, value))
        try:
            if callable(forgery.certificate):
                forgery.certificate(checker)
            else:
                checker.verify(copy.deepcopy(forgery.certificate))
        except Exception as error:
            if type(error).__name__ in REFUSALS:
                return f"rejected: {error}"
            return f"{CRASHES}: {error!r}"
    return ACCEPTED


class Switches(ast.NodeTransformer):
    """A rewriter that makes a guard pass if it is named in OFF, and at equality if in LOOSE."""

    def __init__(self, predicates, rules):
        self.rules = rules
        self.predicates = predicates
        self.names = []
        self.functions = set()
        self.function = None
        self.is_in_handler = False

    def visit_FunctionDef(self, node):
        if node.name in ("require", "require_plain"):
            return node
        self.functions.add(node.name)
        outer, self.function = self.function, node.name
        self.generic_visit(node)
        self.function = outer
        return node

    def visit_ExceptHandler(self, node):
        outer, self.is_in_handler = self.is_in_handler, True
        self.generic_visit(node)
        self.is_in_handler = outer
        return node

    def visit_Call(self, node):
        if is_call(node, "require", "require_plain"):
            node.args[0] = self.conjuncts(node.args[0])
        return node

    def visit_If(self, node):
        if len(node.body) > 1 or not self.is_refusal(node.body[0]):
            if self.function in self.rules:
                node.test = self.conjuncts(node.test)
            return self.generic_visit(node)
        is_or = isinstance(node.test, ast.BoolOp) and isinstance(node.test.op, ast.Or)
        faults = node.test.values if is_or else [node.test]
        switched = [self.switched(fault, False, STRICTER) for fault in faults]
        node.test = ast.BoolOp(ast.Or(), switched) if is_or else switched[0]
        node.orelse = [self.visit(statement) for statement in node.orelse]
        return node

    def visit_match_case(self, node):
        if node.guard and self.function in self.rules:
            node.guard = self.conjuncts(node.guard)
        return self.generic_visit(node)

    def visit_Raise(self, node):
        if not self.is_refusal(node):
            return node
        instead = ast.Raise() if self.is_in_handler else ast.Pass()
        return ast.If(is_in(self.named(node.exc), "OFF"), [instead], [node])

    def visit_Return(self, node):
        if self.function not in self.predicates or ast.unparse(node) == "return True":
            return self.generic_visit(node)
        return ast.Return(self.conjuncts(node.value))

    def is_refusal(self, node):
        if isinstance(node, ast.Raise):
            return is_call(node.exc, *REFUSALS)
        return self.function in self.predicates and ast.unparse(node) == "return False"

    def conjuncts(self, node):
        if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
            return ast.BoolOp(ast.And(), [self.conjuncts(value) for value in node.values])
        if isinstance(node, ast.Compare) and len(node.ops) > 1:
            links = zip([node.left, *node.comparators], node.ops, node.comparators, strict=False)
            return self.conjuncts(
                ast.BoolOp(ast.And(), [ast.Compare(a, [op], [b]) for a, op, b in links])
            )
        if is_call(node, "all") and isinstance(node.args[0], ast.GeneratorExp):
            node.args[0].elt = self.conjuncts(node.args[0].elt)
            return node
        return self.switched(node, True, LOOSER)

    def switched(self, node, when_off, at_equality):
        name = self.named(node)
        if isinstance(node, ast.Compare) and type(node.ops[0]) in at_equality:
            loose = ast.Compare(node.left, [at_equality[type(node.ops[0])]()], node.comparators)
            node = ast.IfExp(is_in(name, "LOOSE"), loose, node)
        return ast.IfExp(is_in(name, "OFF"), ast.Constant(when_off), node)

    def named(self, node):
        """Return a new guard's name. A condition that a function repeats gets a number."""
        name = first = f"{self.function}: {ast.unparse(node)}"
        count = 1
        while name in self.names:
            count += 1
            name = f"{first} #{count}"
        self.names.append(name)
        return name


def is_call(node, *names):
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in names


def is_in(name, switch):
    return ast.Compare(ast.Constant(name), [ast.In()], [ast.Name(switch, ast.Load())])
