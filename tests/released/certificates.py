"""Certificates of every kind, as a release wrote them, each with its data.

`python -m tests.released.certificates FILE` saves them. A release stores that in this folder, under
the commit's name, and `test_certificates.py` holds all later work to every stored file.
"""

import gzip
import json
import shlex
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from click.testing import CliRunner

from exactid.cli.main import cli
from tests.identities.table import claims, decided

ARX = "--lags 1 --inputs u --error 0.01"
# The records, then the model and the assumptions, and then the flags that say how to read.
COMMANDS = [
    ("plant.csv", f"{ARX} --disturbance 0.02 --controller 1,-0.5/1,-1 --bound 1-y[t-1]", ""),
    ("plant.csv", f"{ARX} --disturbance 0.02 --controller 9 --method hull", ""),
    ("plant.csv", "--lags 3 --input-lags 1 --inputs u --error 0 --disturbance 0.02", ""),
    ("plant.csv", f"{ARX} --method theorem", ""),
    ("plant.csv", f"{ARX} --method theorem --arithmetic interval", ""),
    ("plant.csv", f"{ARX} --intercept --zero const --prior y[t-1]=0..1/2 --method joint", ""),
    ("plant.csv", f"{ARX} --disturbance-rms 0.02", ""),
    ("plant.csv", f"{ARX} --correlation 0.1", ""),
    ("plant.csv", "--lags 1 --error 0.01 --states y --disturbance-rms 0.001", ""),
    ("plant.csv", "--lags 1 --states y --forcing u --error 0.01 --disturbance 5", ""),
    ("plant.csv", "--lags 1 --states y,u --error 0.01 --disturbance u=9 --method hull", ""),
    ("plant.csv", "--lags 1 --inputs u --error y=1%+0.01,u=0 --method hull", ""),
    ("plant.csv", "--lags 1 --states y --inputs u --error y=@e,u=0 --method hull", ""),
    ("plant.csv", "--lags 1 --inputs u --error digits --disturbance 0.02 --method hull", ""),
    ("plant.csv", "'y ~ lag(y) + lag(u) + lag(u)^2' --error 0.001 --disturbance 0.02", ""),
    ("plant.csv", "'y ~ lag(y) + lag(log(u)) + trend()' --error 0.01 --disturbance 1", ""),
    ("plant.csv", "'y ~ 0 + lag(y) + lag(I(10*u))' --error 0.01 --controller 0.1", ""),
    ("plant.csv plant.csv", f"{ARX} --method hull", ""),
    ("spike.csv", ARX, ""),
    ("spike.csv", f"{ARX} --outliers 1", ""),
    ("newest.csv", f"{ARX} --method hull", ""),
    ("blank.csv", f"{ARX} --missing drop --method hull", ""),
    ("gap.csv", f"{ARX} --missing drop --method hull", ""),
    ("gap.csv", f"{ARX} --disturbance 5 --method hull", "--consecutive"),
    ("gap.csv", "'y ~ u' --error 0.01 --disturbance 9 --method hull", ""),
    ("line.csv", f"{ARX} --missing drop --method hull", ""),
]


def _records():
    """Return records of y_t = y_(t-1)/2 + u_(t-1) to two decimals, some of them with faults."""
    rows, y = [], 1.0
    for t in range(16):
        u = 1 + t * t % 7
        rows.append(f"{2001 + t},{y:.2f},{u}.00")
        y = y / 2 + u
    header = "year,y,u"
    tables = {
        "plant.csv": [header, *rows],
        "spike.csv": [header, *rows[:8], "2009,40.00,2.00", *rows[9:]],
        "newest.csv": [header, *rows[::-1]],
        "blank.csv": [header, *rows[:8], "2009,,2.00", *rows[9:]],
        "gap.csv": [header, *rows[:8], *rows[10:]],
        "line.csv": [line[5:] for line in (header, *rows[:8], "", *rows[10:])],
    }
    return {name: "\n".join(lines) + "\n" for name, lines in tables.items()}


def _of_bounds(names, stated, reading):
    files = {name: _records()[name] for name in names.split()}
    if "@e" in stated:
        lines = files["plant.csv"].splitlines()
        bounds = ["e", *(f"0.0{1 + t % 3}" for t in range(1, len(lines)))]
        files["plant.csv"] = "".join(f"{a},{b}\n" for a, b in zip(lines, bounds, strict=True))
    command = f"certify {names} {stated} {reading} --certificate proof.json"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, text in files.items():
            Path(name).write_text(text)
        done = CliRunner().invoke(cli, shlex.split(command), catch_exceptions=False)
        assert done.exit_code in (0, 1), done.output
        certificate = json.loads(Path("proof.json").read_text())
    flags = [word for name in names.split() for word in ("--data", name)] + reading.split()
    return {"name": f"{names} {stated}", "files": files, "flags": flags, "certificate": certificate}


def _of_identities():
    for claim in [*claims("identities.json"), *claims("more_identities.json")]:
        if (proof := decided(claim)).status in ("proved", "refuted"):
            yield {"name": claim["id"], "certificate": proof.certificate()}


if __name__ == "__main__":
    stored = {
        "bounds": [_of_bounds(*command) for command in COMMANDS],
        "identities": list(_of_identities()),
    }
    Path(sys.argv[1]).write_bytes(gzip.compress(json.dumps(stored).encode(), mtime=0))
