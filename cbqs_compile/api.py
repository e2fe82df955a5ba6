"""The list of public names. Everything else in the package may change between releases."""

from cbqs_compile.errors import InputError
from cbqs_compile.generators.generating import generate
from cbqs_compile.model.model import Model
from cbqs_compile.problem.settings import Settings

__all__ = ["InputError", "Model", "Settings", "generate"]
