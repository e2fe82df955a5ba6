"""A number for each variable, as people and solvers write it."""

import math
import re
from collections.abc import Collection, Mapping
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from cbqs_compile.errors import InputError
from cbqs_compile.model.model import Model
from cbqs_compile.problem.side_files import (
    Entry,
    content_lines,
    parse_json,
    read_side_file,
    shown,
    words_of,
)

Values = list[Entry] | dict[str, Entry]

_JSON_KEYS = ("bits", "solution", "variables", "values", "x", "hint")
_SOLVER_HEADER = re.compile(
    r"=(obj|best|opt)=|objective( value)?\b|solution status|optimal\b|stopped on|(name|variable)\b",
    re.IGNORECASE,
)
_NAME_AND_VALUE = re.compile(r"(.*[^\s,;:=])[\s,;:=]+([^\s,;:=]+)")
_DECIMAL_COMMA = re.compile(r"(?<=[;\t])(\s*-?\d+),(\d+)$")
_SCIP_REMARK = re.compile(r"\s\(obj:[^()]*\)$")


class _Line(NamedTuple):
    place: str
    text: str


def read_values(model: Model, path: str, option: str) -> Values:
    """A file's numbers: a list in the model's order, or a dictionary by variable name."""
    text = read_side_file(path, option)
    names = {*model.names, *(variable.name for variable in model.variables)}
    document = parse_json(text, path)
    if document is not None:
        return _from_json(document, path, names)
    lines = [_Line(*line) for line in content_lines(_highs_columns(text), path)]
    if not lines:
        raise InputError(f"{path}: {option}: the file holds no values")
    words = [Entry(place, word) for place, line in lines for word in words_of(line.strip("[]()"))]
    # Where variables are named by numbers, `name value` lines look like a list as well.
    paired = len(words) != model.size and all(
        len(pair := words_of(line)) == 2 and pair[0] in names for _, line in lines
    )
    if not paired and all(_decimal(word) is not None for _, word in words):
        return words
    return _named_lines(lines, names)


def number_of(entry: Entry) -> Decimal:
    """An entry's number, exactly as written."""
    number = _decimal(entry.item)
    if number is None:
        raise InputError(f"{entry.place}: {shown(entry.item)} is not a finite number")
    return number


def _decimal(item: object) -> Decimal | None:
    text = {"True": "1", "False": "0"}.get(str(item), str(item))
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    # A bit string may be long, but an exponent beyond a float's would only waste memory later.
    in_range = number.is_finite() and (text.isdecimal() or math.isfinite(float(number)))
    return number if in_range else None


def _highs_columns(text: str) -> str:
    """Of a HiGHS solution file only the primal columns, on their own lines. Other text as it is."""
    lines = text.splitlines()
    first = next((k + 1 for k, line in enumerate(lines) if line.startswith("# Columns")), None)
    if first is None:
        return text
    last = next((k for k in range(first, len(lines)) if lines[k].startswith("#")), len(lines))
    return "\n".join([""] * first + lines[first:last])


def _named_lines(lines: list[_Line], names: Collection[str]) -> dict[str, Entry]:
    values: dict[str, Entry] = {}
    for place, line in lines:
        pair = _split_pair(line, names)
        if (pair is None or pair[0] not in names) and not values and _SOLVER_HEADER.match(line):
            continue
        if pair is None:
            raise InputError(f"{place}: expected a name and a value, found {shown(line)}")
        name, value = pair
        if name in values:
            raise InputError(f"{place}: variable {shown(name)} is listed twice")
        values[name] = Entry(place, value)
    return values


def _split_pair(line: str, names: Collection[str]) -> tuple[str, str] | None:
    words = line.split()
    if len(words) in (3, 4) and words[0].isdecimal() and words[1] in names:
        return words[1], words[2]  # CBC numbers its lines and appends the reduced cost.
    line = _DECIMAL_COMMA.sub(r"\1.\2", _SCIP_REMARK.sub("", line).rstrip())
    match = _NAME_AND_VALUE.fullmatch(line)
    if match is None:
        return None
    return (match[1] if match[1] in names else match[1].strip('"')), match[2].strip('"')


def _from_json(document: object, path: str, names: Collection[str]) -> Values:
    if isinstance(document, dict):
        if isinstance(document.get("Vars"), list):
            return _from_gurobi_json(document["Vars"], path)
        for key in _JSON_KEYS:
            inner = document.get(key)
            if isinstance(inner, list | dict) or (isinstance(inner, str) and key not in names):
                return _from_json(inner, path, names)
        return {name: Entry(f"{path}: {shown(name)}", value) for name, value in document.items()}
    items = document if isinstance(document, list) else [document]
    return [Entry(f"{path}: item {k}", item) for k, item in enumerate(items, 1)]


def _from_gurobi_json(variables: list[object], path: str) -> dict[str, Entry]:
    values = {}
    for k, variable in enumerate(variables, 1):
        place = f"{path}: Vars, item {k}"
        if not isinstance(variable, Mapping) or not {"VarName", "X"} <= variable.keys():
            raise InputError(f"{place}: expected VarName and X")
        values[str(variable["VarName"])] = Entry(place, variable["X"])
    return values
