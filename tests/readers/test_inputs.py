"""Small models as people type and save them, each with its optimum or a word of its refusal."""

import csv
from fractions import Fraction
from pathlib import Path

import pytest

from cbqs_compile import read_model
from support.brute import optimum

INPUTS = Path(__file__).parent / "inputs"
with open(INPUTS / "expected.tsv", newline="", encoding="utf-8") as table:
    CASES = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}
REFUSED = [name for name, row in CASES.items() if row["expected"].startswith("refused:")]


@pytest.mark.parametrize("suffix", ["json", "lp", "mps"])
@pytest.mark.parametrize("name", [name for name in CASES if name not in REFUSED])
def test_converted_file_has_the_optimum(name, suffix, cbqs, highs, tmp_path):
    output, expected = tmp_path / f"out.{suffix}", Fraction(CASES[name]["expected"])
    result = cbqs("convert", INPUTS / name, *CASES[name]["options"].split(), "-o", output)
    assert result.exit_code == 0, result.output
    assert optimum(read_model(output)) == expected
    if suffix != "json":
        assert highs(output) == pytest.approx(expected)


@pytest.mark.parametrize("name", REFUSED)
def test_refusal_names_the_file_and_the_cause(name, cbqs, tmp_path):
    result = cbqs("convert", INPUTS / name, "-o", tmp_path / "out.json")
    assert result.exit_code == 2
    _, cause = result.stderr.split(f"{name}: ")
    assert CASES[name]["expected"].removeprefix("refused:") in cause
    assert not list(tmp_path.iterdir())
