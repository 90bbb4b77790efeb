"""An audit's memory: the digits that it reached, and its failures. See docs/formats/baseline.md.

The file holds the cases themselves, so it does not depend on how cases are drawn.
"""

import json
import math
import os
import statistics
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from exactid.errors import InputError
from exactid.files import FilePath, write_atomically
from exactid.testing.accuracy import DOUBLE_DIGITS
from exactid.testing.cases import Case, count_numbers, from_json, to_json
from exactid.testing.judging import Judge, Judgement, NoAnswerError

_FORMAT = "exactid audit baseline"
_VERSION = 1
_CASES_KEPT = 16
_SMALL_CASE = 200
"""Cases of up to so many numbers are kept before any larger one."""
_LUCK = 2.5
"""Between equally good solvers, luck in rounding moves one case by about 0.6 digits, and the mean
of n cases by 0.6/√n. A change counts if it is more than this many digits over √n."""


class StoredCase(NamedTuple):
    case: Case
    digits: float


class Setback(NamedTuple):
    """A fall below the baseline. The case that fell most had `stored` digits, and went `now`."""

    sentence: str
    stored: float
    now: Judgement


class Baseline(NamedTuple):
    """The cases that once failed, and some cases of each condition number with their digits."""

    failures: Sequence[Case]
    levels: Mapping[int, Sequence[StoredCase]]


class Replay(NamedTuple):
    """How today's function did on the cases of a baseline."""

    baseline: Baseline
    failures: Sequence[Judgement]
    levels: Mapping[int, Sequence[Judgement]]

    def faults(self) -> list[Judgement]:
        others = [judgement for level in self.levels.values() for judgement in level]
        return [judgement for judgement in [*self.failures, *others] if judgement.fault]

    def _change(self, condition: int) -> float:
        """Return the gain in the mean of the digits, or zero if luck explains it."""
        pairs = zip(self.baseline.levels[condition], self.levels[condition], strict=True)
        gains = [now.digits - stored.digits for stored, now in pairs]
        gain = statistics.fmean(gains)
        return gain if abs(gain) > _LUCK / math.sqrt(len(gains)) else 0

    def setbacks(self) -> list[Setback]:
        found = []
        for condition, stored in self.baseline.levels.items():
            if (change := self._change(condition)) < 0:
                pairs = zip([each.digits for each in stored], self.levels[condition], strict=True)
                worst = min(pairs, key=lambda pair: pair[1].digits - pair[0])
                sentence = (
                    f"At a condition number of {condition:.3g}, the stored cases have on average "
                    f"{-change:.1f} fewer digits right than the baseline has."
                )
                found.append(Setback(sentence, *worst))
        return found

    def updated(self, fresh: Mapping[int, Sequence[Judgement]], failure: Case | None) -> Baseline:
        """Return the baseline with new levels, a new failure and gains. A loss is never stored."""
        levels = dict(self.baseline.levels)
        for condition, judgements in self.levels.items():
            if self._change(condition) > 0:
                levels[condition] = _kept(judgements)
        for condition, judgements in fresh.items():
            if decided := [judgement for judgement in judgements if judgement.is_decided]:
                levels.setdefault(condition, _kept(decided))
        failures = list(self.baseline.failures)
        if failure is not None and _case_json(failure) not in map(_case_json, failures):
            failures.append(failure)
        return Baseline(failures, levels)


def _kept(judgements: Sequence[Judgement]) -> list[StoredCase]:
    small_first = sorted(judgements, key=lambda each: max(count_numbers(each.case), _SMALL_CASE))
    return [StoredCase(each.case, round(each.digits, 2)) for each in small_first[:_CASES_KEPT]]


def _subject(judge: Judge) -> dict[str, object]:
    return {"kind": judge.family.name, "figure": judge.figure, "cov": judge.cov}


def _case_json(case: Case) -> list[list[Any]]:
    return [[name, to_json(value)] for name, value in case.items()]


def _text(baseline: Baseline, judge: Judge) -> str:
    """Return the file, with a line for each case."""
    heading = {"format": _FORMAT, "version": _VERSION, **_subject(judge)}
    failures = [{"arguments": _case_json(case)} for case in baseline.failures]
    cases = [
        {"condition": condition, "digits": digits, "arguments": _case_json(case)}
        for condition in sorted(baseline.levels)
        for case, digits in baseline.levels[condition]
    ]
    parts = [f'"{key}": {json.dumps(value)}' for key, value in heading.items()]
    for key, entries in ("failures", failures), ("cases", cases):
        parts.append(f'"{key}": [' + ",".join(f"\n{json.dumps(e)}" for e in entries) + "\n]")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _case(entry: Any) -> Case:
    return {str(name): from_json(value) for name, value in entry["arguments"]}


def _parse(record: dict[str, Any]) -> Baseline:
    failures, cases = record["failures"], record["cases"]
    if not (isinstance(failures, list) and isinstance(cases, list) and (failures or cases)):
        raise ValueError("it has no list of cases")
    levels: dict[int, list[StoredCase]] = {}
    for entry in cases:
        condition, digits = entry["condition"], entry["digits"]
        if not (type(condition) is int and float(condition) >= 1):
            raise ValueError("a condition number is not a whole number from 1 up")
        if not 0 <= digits <= DOUBLE_DIGITS:
            raise ValueError("a count of digits is not one that a double can have")
        levels.setdefault(condition, []).append(StoredCase(_case(entry), digits))
    return Baseline(list(map(_case, failures)), levels)


def _damaged(path: FilePath, error: object) -> InputError:
    cause = f"the key {error} is missing" if isinstance(error, KeyError) else error
    return InputError(
        f"the baseline {os.fspath(path)} is damaged: {cause}. "
        "Restore it, or delete it to start anew"
    )


def _read(path: FilePath, judge: Judge) -> Baseline:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"baseline must be the path of a file, not a {type(path).__name__}")
    name = os.fspath(path)
    try:
        record = json.loads(Path(path).read_bytes())
    except FileNotFoundError:
        return Baseline([], {})
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise _damaged(path, f"it is not JSON ({error})") from None
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise InputError(f"{name} is not an audit's baseline. Give the baseline another path")
    version = record.get("version")
    if type(version) is not int or version < 1:
        raise _damaged(path, "it has no version")
    if version > _VERSION:
        raise InputError(
            f"the baseline {name} has version {version}, and this exactid reads up to "
            f"{_VERSION}. Use a newer exactid"
        )
    for key, wanted in _subject(judge).items():
        if record.get(key) != wanted:
            raise InputError(
                f"the baseline {name} has {key}={record.get(key)!r}, not {wanted!r}. Give each "
                "audit a file of its own"
            )
    try:
        return _parse(record)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise _damaged(path, error) from None


def replay(path: FilePath | None, judge: Judge, function: Callable[..., Any]) -> Replay:
    """Run a function on a baseline's failures and then on its other cases, if it exists."""
    if path is None:
        return Replay(Baseline([], {}), [], {})
    baseline = _read(path, judge)
    try:
        failures = [judge.of_function(function, case) for case in baseline.failures]
        levels = {
            condition: [judge.of_function(function, each.case) for each in stored]
            for condition, stored in baseline.levels.items()
        }
    except NoAnswerError as error:
        raise _damaged(path, f"a case has no answer, since {error}") from None
    return Replay(baseline, failures, levels)


def store(path: FilePath, judge: Judge, replayed: Replay, new: Baseline) -> str:
    """Write the baseline if it has changed, and return a note that says what was done."""
    name, old = os.fspath(path), replayed.baseline
    note = f"There was no baseline {name} to compare with."
    if count := len(old.failures) + sum(map(len, old.levels.values())):
        note = f"The {count} cases in {name} were run first, and {len(replayed.faults())} failed."
    if (text := _text(new, judge)) == _text(old, judge):
        return note
    write_atomically(path, text)
    return f"{note} The file was {'updated' if count else 'written'}."
