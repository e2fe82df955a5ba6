"""Files that give something for each variable: an order, a solution or hints."""

import json
import os
import re
from collections.abc import Collection
from typing import NamedTuple

from cbqs_compile.errors import InputError

MAX_SIDE_FILE_BYTES = 256 * 2**20

_SEPARATORS = re.compile(r"[\s,;]+")


class Entry(NamedTuple):
    """A name or a number as the user gave it, and the place to cite if it is wrong."""

    place: str
    item: object


def shown(item: object) -> str:
    """A user's value, quoted and short enough for a message."""
    text = repr(item) if isinstance(item, str) else str(item)
    return text if len(text) <= 60 else f"{text[:57]}..."


def names_a_file(text: str) -> bool:
    """Whether an option's value is the path of something readable, a pipe included."""
    return os.path.exists(text) and not os.path.isdir(text)


def read_side_file(path: str, option: str) -> str:
    """The text of a file named by an option."""
    try:
        with open(path, "rb") as stream:
            data = stream.read(MAX_SIDE_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{option}: cannot read {path}: {error.strerror or error}") from error
    if len(data) > MAX_SIDE_FILE_BYTES:
        raise InputError(f"{option}: {path} is larger than {MAX_SIDE_FILE_BYTES >> 20} MiB")
    return data.decode("utf-8-sig", "replace")


def parse_json(text: str, path: str) -> object | None:
    """The file's content if it is a JSON object or array, else None."""
    if not text.lstrip().startswith(("{", "[")):
        return None
    try:
        document: object = json.loads(text)
    except json.JSONDecodeError as error:
        if text.lstrip().startswith("["):
            return None  # NumPy prints an array in brackets, without commas.
        raise InputError(f"{path}: line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: the JSON is nested too deeply or has a huge number") from None
    return document


def content_lines(text: str, path: str) -> list[tuple[str, str]]:
    """The place and the text of each line that is neither blank nor a comment."""
    lines = ((number, line.strip()) for number, line in enumerate(text.splitlines(), 1))
    return [(f"{path}: line {number}", line) for number, line in lines if line and line[0] != "#"]


def words_of(line: str) -> list[str]:
    """A line's items, which spaces, commas or semicolons separate."""
    return [word for word in _SEPARATORS.split(line) if word]


def read_list(path: str, option: str, names: Collection[str]) -> list[Entry]:
    """A JSON array's items, or a text's words. A line that is one of `names` stays whole."""
    text = read_side_file(path, option)
    document = parse_json(text, path)
    if isinstance(document, list):
        return [Entry(f"{path}: item {k}", item) for k, item in enumerate(document, 1)]
    if document is not None:
        raise InputError(f"{path}: {option} needs a JSON array, not an object")
    known = set(names)
    return [
        Entry(place, word)
        for place, line in content_lines(text, path)
        for word in ([line] if line in known else words_of(line))
    ]
