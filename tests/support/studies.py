"""What the tests of sweeps share."""

import csv
import time

from cbqs_compile import generate, write_model


def write_models(count, size=12):
    """Write m1.json, m2.json, ... here, and return their names."""
    names = [f"m{seed}.json" for seed in range(1, count + 1)]
    for seed, name in enumerate(names, 1):
        write_model(generate("knapsack", size, family="weakly-correlated", seed=seed), name)
    return names


def content(path):
    """A sweep's rows as any CSV reader sees them, without the measured times."""
    with open(path, newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream, strict=True))
    assert all(None not in row and None not in row.values() for row in rows), "a torn row"
    return [{k: v for k, v in row.items() if not k.startswith("wall")} for row in rows]


def wait_for(condition):
    """Poll until a condition gives something true. The limit only turns a hang into a failure."""
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value
