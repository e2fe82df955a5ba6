"""Which format a text is in, and the reader for each."""

from cbqs_compile.readers.instances import Instance
from cbqs_compile.readers.json_model import read_json
from cbqs_compile.readers.knapsack import read_numbers


def read_instances(text: str, format: str | None, capacity: object, source: str) -> list[Instance]:
    """The instances of a text."""
    if format == "json" or text.lstrip().startswith("{"):
        return [Instance(lambda: read_json(text))]
    return read_numbers(text, format)
