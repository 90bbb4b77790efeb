"""What programs can depend on: names, arguments, flags and JSON keys.

`python -m tests.released.surface` prints it. A release stores that in this folder, under the
commit's name, and `test_surface.py` holds all later work to every stored file.
"""

import dataclasses
import importlib
import inspect
import json
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner

import exactid
from exactid.cli.main import cli
from proofs_checks.__main__ import main as audit_command

PACKAGES = [
    "exactid",
    "exactid.bounds",
    "exactid.change",
    "exactid.data",
    "exactid.estimation",
    "exactid.examples",
    "exactid.identities",
    "exactid.linear_quadratic",
    "exactid.process",
    "exactid.structure",
    "exactid.testing",
    "proofs_checks",
]
# Users build these. The other classes are results, which they only read.
CONSTRUCTED = {"CustomKind", "Interval", "NoisySystem", "SimultaneousSystem", "Structure"}
# These are passed along as data. The manual describes only these members, but all must stay.
HANDLES = {"Table": ["names", "__len__"], "Stream": ["names"]}
OPERATORS = ["abs", "add", "contains", "float", "getitem", "iter", "len", "mul", "neg", "sub"]


def arguments(function):
    """Return each argument's name, how it is passed, and its default if it has one."""
    parameters = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name.lower(), *([] if p.default is p.empty else [repr(p.default)])]
        for p in parameters
        if p.name != "self"
    ]


def members(cls):
    """Return a class's public attributes, with the arguments of each method."""
    handled = dict.fromkeys(HANDLES.get(cls.__name__, ()))
    bases = [base for base in cls.__mro__ if base.__module__.startswith(("exactid", "proofs"))]
    names = {name for base in bases for name in [*vars(base), *inspect.get_annotations(base)]}
    found = {}
    for name in sorted(names):
        if not name.startswith("_") or name.strip("_") in OPERATORS:
            value = getattr(cls, name, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            found[name] = arguments(value) if is_method and name[0] != "_" else None
    return handled | found


def names():
    found = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value, entry = getattr(package, name), {}
            if inspect.isclass(value):
                entry["members"] = members(value)
                entry["bases"] = [b.__name__ for b in value.__mro__ if issubclass(b, Exception)]
                if hasattr(value, "_fields"):
                    entry["order"] = list(value._fields)
            if name in CONSTRUCTED or inspect.isfunction(value):
                entry["arguments"] = arguments(value)
            found[f"{package.__name__}.{name}"] = entry
    return found


def flags():
    context = click.Context(cli)
    commands = {name: cli.get_command(context, name) for name in cli.list_commands(context)}
    found = {}
    for name, command in {**commands, "proofs_checks": audit_command}.items():
        for option in command.params:
            if isinstance(option, click.Option):
                info = option.to_info_dict()
                for flag in [*option.opts, *option.secondary_opts]:
                    found[f"{name} {flag}"] = {
                        "takes_value": not option.is_flag,
                        "required": option.required,
                        "repeats": option.multiple,
                        "default": None if info["default"] is None else str(info["default"]),
                        "choices": list(info["type"].get("choices", [])),
                    }
    return found


def key_paths(value, path=""):
    """Return each place in a JSON value, with the type of what is there. A null has no type."""
    if value is None:
        return {path}
    found = {path, f"{path}:{type(value).__name__}"}
    if isinstance(value, dict):
        return found.union(*(key_paths(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return found.union(*(key_paths(item, f"{path}[]") for item in value))
    return found


COMMANDS = [
    "certify|{paper}|--lags|1|--error|0.01|--windows|--forecast|2|--certificate|{proof}",
    "check|{proof}|--data|{paper}",
    "check|{proof}|--data|{oscillator}",
    "certify|{paper}|--lags|1|--error|0.01|--method|theorem|--arithmetic|float",
    "certify|{paper}|--lags|1|--error|9|--method|theorem",
    "certify|{spliced}|--lags|1|--error|0.01|--method|hull",
    "certify|{paper}|--lags|1|--error|-1",
    "certify|{plant}|--lags|1|--inputs|power|--error|0.01|--disturbance|0.1|--step|3|--frequencies|0.1|--controller|2|--bound|"
    "1 - temp[t-1]|--forecast|1|--future|{ahead}|--method|hull",
    "certify|{plant}|--lags|1|--inputs|power|--error|0.01|--disturbance-rms|1.1x|--sweep|--validate|{plant}",
    "certify|{plant}|--lags|1|--inputs|power|--error|0.01|--correlation|0.1",
    "certify|{plant}|--lags|1|--inputs|power|--error|0.01|--disturbance|0.1|--outliers|1",
    "noisy|{oscillator}|--lags|1",
    "fit|{driven}|x1 ~ lag(x1) + lag(x2)",
    "fit|{driven}|--lags|1|--arithmetic|float",
    "fit|{driven}|x1 ~ lag(x1)|x2 ~ lag(x2)|--method|iterated-sur",
    "select|{driven}|--lags|1|--compare",
    "reduce|{driven}|--lags|1|--term|x1: x2[t-2]|--theta|-0.02..0.02",
    "breaks|{spliced}|--lags|1|--at|59",
    "breaks|{spliced}|--lags|1|--error|0.01",
    "control|{economy}|--states|a,b|--potential|G",
    "prove|inv(A*B) == inv(B)*inv(A)|--let|A, B: n x n|--steps",
    "prove|A*B == B*A|--let|A, B: n x n",
    "example",
    "example|paper",
]


def _files(folder):
    files = {name: exactid.example(name) for name in ("paper", "oscillator", "driven")}
    lines = files["oscillator"].read_text().splitlines()
    economy = [
        f"{2001 + t},{9 + t + t**2 % 5},{7 + t**3 % 11},{20 + 3 * t + t**2 % 7}" for t in range(18)
    ]
    temperatures = [20 + t * 7 % 5 for t in range(12)]
    plant = [
        f"{t},{temperatures[t]},{temperatures[t + 1] - temperatures[t] / 2}" for t in range(11)
    ]
    texts = {
        "spliced": lines[:60] + lines[-50:],
        "economy": ["year,a,b,G", *economy],
        "plant": ["time,temp,power", *plant],
        "ahead": ["time,power", "11,10"],
    }
    for name, rows in texts.items():
        files[name] = folder / f"{name}.csv"
        files[name].write_text("\n".join(rows) + "\n")
    return {**files, "proof": folder / "proof.json"}


def _results():
    """Return the results that no command prints."""
    from exactid import change, structure, testing

    levels = {"year": range(2001, 2013), "y": [1, 2, 1, 2, 1, 3, 8, 9, 8, 9, 7, 9]}
    noisy = exactid.NoisySystem([["0.8"]], process=1, measurement=1).simulate(60, seed=0)
    return {
        "chow": change.chow(levels, "y ~ 1", at="2006"),
        "partition": change.partition(levels, "y ~ 1"),
        "sequential_test": change.sequential_test(levels, "y ~ 1"),
        "noisy_var": exactid.noisy_var(noisy.observed, 1, process=1, measurement=1),
        "ols": exactid.ols([1, 2, 4], [[1, 0], [1, 1], [1, 2]]),
        "falsify": exactid.falsify(lambda draw: draw.fraction(), lambda x: x > 0),
        "reduction_trial": structure.reduction_trial(runs=5, rows=30, seed=0),
        "audit": testing.audit(lambda y, X: X[0], conditions=[10]),
    }


def json_keys():
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        files = _files(Path(folder))
        for command in COMMANDS:
            words = [word.format(**files) for word in command.split("|")]
            done = CliRunner().invoke(cli, [*words, "--json"], catch_exceptions=False)
            found[command] = {f"exit {done.exit_code}", *key_paths(json.loads(done.stdout))}
    found |= {name: key_paths(result.to_dict()) for name, result in _results().items()}
    outcome = next(iter(importlib.import_module("proofs_checks").audit("sur")))
    found["proofs_checks"] = key_paths(dataclasses.asdict(outcome))
    return {name: sorted(paths) for name, paths in found.items()}


def _as_lines(part):
    """Return JSON with one entry a line."""
    return "{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"


if __name__ == "__main__":
    parts = {"names": names(), "flags": flags(), "json": json_keys()}
    click.echo("{" + ",\n".join(f'"{k}": {_as_lines(v)}' for k, v in parts.items()) + "}")
