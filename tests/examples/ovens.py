"""The simulation behind the examples "oven", "oven-faulty" and "step-test".

`python -m tests.examples.ovens` writes the files again. The arithmetic is exact, and
`random.random` gives the same numbers in every version of Python, so the files repeat to the byte.
"""

import random
from fractions import Fraction as F

import exactid

# Poles at 0.85 and 0.5, a gain of 0.8 °C for each % of power, and a room at 20 °C.
TRUTH = {
    "temp[t-1]": F("1.35"),
    "temp[t-2]": F("-0.425"),
    "power[t-1]": F("0.035"),
    "power[t-2]": F("0.025"),
    "const": F("1.5"),
}
ROOM = 20
DRAUGHT = F("0.1")
# Rounding to two decimals adds 0.005, so that a reading is within 0.05.
SENSOR_NOISE = F("0.045")
SECONDS = 10
ROWS = 240
# The faults, by the time at which they occur.
SPIKES = {620: F("6.5"), 1870: F("-4.2")}
GAP = range(1200, 1300)


def simulate(seed):
    """The time, power and measured temperature of each row, from cold, under random steps."""
    uniform = random.Random(seed).random

    def within(bound):
        return bound * F(round(2000 * uniform()) - 1000, 1000)

    power = [0, 0, 0]
    while len(power) < ROWS:
        power += [10 * int(11 * uniform())] * (3 + int(18 * uniform()))
    temp = [F(ROOM), F(ROOM)]
    for t in range(2, ROWS):
        terms = temp[t - 1], temp[t - 2], power[t - 1], power[t - 2], 1
        mean = sum(a * term for a, term in zip(TRUTH.values(), terms, strict=True))
        temp.append(mean + within(DRAUGHT))
    return [(SECONDS * t, power[t], temp[t] + within(SENSOR_NOISE)) for t in range(ROWS)]


def with_faults(rows):
    return [(t, power, temp + SPIKES.get(t, 0)) for t, power, temp in rows if t not in GAP]


def step_test():
    """A gain of 0.8, a time constant of 80 s and a dead time of 10 s, read to within 0.3."""
    uniform = random.Random(3).random
    pole, power = F("0.9753"), [20] * 50 + [50] * 180 + [30] * 170
    temp = [ROOM + F("0.8") * power[0]] * 6
    for t in range(6, len(power)):
        temp.append(pole * temp[-1] + (1 - pole) * (ROOM + F("0.8") * power[t - 6]))
    noise = [F("0.295") * F(round(2000 * uniform()) - 1000, 1000) for _ in power]
    return [(2 * t, power[t], temp[t] + noise[t]) for t in range(len(power))]


def as_csv(rows, plant="oven"):
    lines = [
        f"# A simulated {plant}: heater power in %, temperature in degrees C.",
        "time_s,power,temp",
    ]
    lines += [f"{t},{power},{float(round(temp, 2)):.2f}" for t, power, temp in rows]
    return "\n".join(lines) + "\n"


def records():
    return {
        "oven": as_csv(simulate(1)),
        "oven-faulty": as_csv(with_faults(simulate(2))),
        "step-test": as_csv(step_test(), "step test"),
    }


if __name__ == "__main__":
    for name, text in records().items():
        exactid.example(name).write_text(text, encoding="utf-8")
