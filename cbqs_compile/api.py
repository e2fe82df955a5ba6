"""The list of public names. Everything else in the package may change between releases."""

from cbqs_compile.errors import InputError
from cbqs_compile.generators.generating import generate
from cbqs_compile.model.arrays import build_model
from cbqs_compile.model.model import Model
from cbqs_compile.problem.settings import Settings
from cbqs_compile.readers import read_model
from cbqs_compile.readers.arrays import from_arrays
from cbqs_compile.readers.libraries import from_gurobi, from_qiskit
from cbqs_compile.writers import write_model
from cbqs_compile.writers.conversion import Conversion, convert

__all__ = [
    "Conversion",
    "InputError",
    "Model",
    "Settings",
    "build_model",
    "convert",
    "from_arrays",
    "from_gurobi",
    "from_qiskit",
    "generate",
    "read_model",
    "write_model",
]
