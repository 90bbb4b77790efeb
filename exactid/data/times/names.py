"""What a column's name says of time."""

import re
from typing import Literal, NamedTuple

Claim = Literal["time", "maybe", "counter", "index", "none"]
"""A name says that its column is a "time"; "maybe" one, as t may be a temperature; a "counter" of
rows; or an "index", which has no name at all."""


class Meaning(NamedTuple):
    """A name's meaning: the `parts` of a time that its numbers may be, or the `unit` they count."""

    claim: Claim
    parts: tuple[str, ...] = ()
    unit: str = ""


_GROUPS = {
    "year yr yyyy jahr année annee año ano anno jaar rok": Meaning("time", ("year",), "year"),
    "έτος год рік 年": Meaning("time", ("year",), "year"),
    "quarter qtr quartal trimestre квартал": Meaning("time", ("quarter",), "quarter"),
    "month monat mois mes месяц місяць 月": Meaning("time", ("month",), "month"),
    "week woche неделя тиждень": Meaning("time", ("week",), "week"),
    "day день 日": Meaning("time", ("day", "yearday"), "day"),
    "date datetime timestamp datum fecha дата 日期": Meaning("time"),
    "time zeit uhrzeit время 时间": Meaning("time", ("clock",)),
    "час": Meaning("time", ("hour", "clock")),
    "q": Meaning("none", ("quarter",)),
    "mo mon mnth": Meaning("maybe", ("month",), "month"),
    "mm": Meaning("none", ("month", "minute")),
    "dd tag jour dia día dy": Meaning("none", ("day",)),
    "doy yday dayofyear jday": Meaning("maybe", ("yearday",), "day"),
    "hour hr hh stunde heure hora": Meaning("maybe", ("hour", "clock"), "hour"),
    "hhmm hhmmss": Meaning("maybe", ("clock",)),
    "minute min": Meaning("maybe", ("minute",), "minute"),
    "second sec ss": Meaning("maybe", ("second",), "second"),
    "millisecond ms msec millis": Meaning("maybe", ("millisecond",), "millisecond"),
    "period interval slot half semester период період": Meaning("maybe", ("slot",)),
    "years": Meaning("maybe", (), "year"),
    "months": Meaning("maybe", (), "month"),
    "weeks": Meaning("maybe", (), "week"),
    "days": Meaning("maybe", (), "day"),
    "hours hrs": Meaning("maybe", (), "hour"),
    "minutes mins": Meaning("maybe", (), "minute"),
    "seconds secs": Meaning("maybe", (), "second"),
    "milliseconds": Meaning("maybe", (), "millisecond"),
    "microseconds micros": Meaning("maybe", (), "microsecond"),
    "t ts times dates elapsed epoch unix unixtime uptime clock stamp tick ticks": Meaning("maybe"),
    "temps tiempo x_value": Meaning("maybe"),  # The last is LabVIEW's.
    "k step": Meaning("counter", ("slot",)),
    # If one of these starts again at each date, it may number the members of a panel.
    "index idx id n i no nr obs row sample record counter номер №": Meaning("counter"),
}
_MEANINGS = {word: _GROUPS[group] for group in _GROUPS for word in group.casefold().split()}

_UNIT_GROUPS = (
    "year yr years",
    "day d days",
    "hour h hr hours",
    "minute min minutes",
    "second s sec secs seconds",
    "millisecond ms msec milliseconds",
    "microsecond us μs microseconds",
    "nanosecond ns nanoseconds",
)
_UNITS = {word: group.split()[0] for group in _UNIT_GROUPS for word in group.split()}
# In a longer name, such as sampling_time, only these speak of time.
_TELLING = {"time", "date", "datetime", "timestamp", "year", "month", "elapsed", "epoch", "period"}


def meaning_of(name: str, unit: str = "") -> Meaning:
    """Return what a name means, given the unit written under it, if any.

    >>> meaning_of("Time (ms)")
    Meaning(claim='time', parts=('clock',), unit='millisecond')
    """
    if re.fullmatch(r"Unnamed: \d+|#|", name):
        return Meaning("index")
    head, suffix = _split_unit(name.casefold())
    stated = _UNITS.get(suffix or unit.strip("[]() ").casefold(), "")
    if head in _MEANINGS:
        meaning = _MEANINGS[head]
        return meaning._replace(unit=stated or meaning.unit)
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return Meaning("maybe" if stated or _TELLING.intersection(words) else "none", (), stated)


def _split_unit(name: str) -> tuple[str, str]:
    """Split a name from its unit: "time (s)", "time/s" and "time_s" are each "time" and "s"."""
    head, *rest = re.split(r"[(\[,/]", name, maxsplit=1)
    if rest:
        return head.strip(), rest[0].strip("])( ")
    head, _, suffix = name.replace("_", " ").rpartition(" ")
    return (head, suffix) if head and suffix in _UNITS else (name.removesuffix("."), "")
