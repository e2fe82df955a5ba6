"""Binary models as files."""

from cbqs_compile.files import PathLike, write_text
from cbqs_compile.model.model import Model
from cbqs_compile.writers.json_model import json_lines


def write_model(model: Model, path: PathLike) -> None:
    """Write a model as JSON."""
    write_text(path, "".join(f"{line}\n" for line in json_lines(model)))
