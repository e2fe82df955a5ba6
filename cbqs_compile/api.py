"""The list of public names. Everything else in the package may change between releases."""

from cbqs_compile.comparison.comparing import compare
from cbqs_compile.comparison.result import Comparison, ComparisonInterrupted
from cbqs_compile.compiler.compilation import Compilation, compile
from cbqs_compile.drawing.drawing import Drawing, draw
from cbqs_compile.errors import CbqsWarning, InputError
from cbqs_compile.generators.generating import generate
from cbqs_compile.model.arrays import build_model
from cbqs_compile.model.model import Model
from cbqs_compile.problem.settings import Settings
from cbqs_compile.readers import read_model
from cbqs_compile.readers.arrays import from_arrays
from cbqs_compile.readers.libraries import from_gurobi, from_qiskit
from cbqs_compile.resources.reporting import report
from cbqs_compile.resources.result import Report
from cbqs_compile.resources.trade_off import Frontier, frontier
from cbqs_compile.sampling.result import Samples, SamplingInterrupted
from cbqs_compile.sampling.shots import sample
from cbqs_compile.search.estimating import estimate
from cbqs_compile.search.result import Estimate, EstimateInterrupted
from cbqs_compile.studies.sweeping.result import Sweep, read_sweep
from cbqs_compile.studies.sweeping.running import sweep
from cbqs_compile.studies.tuning.result import Tuning
from cbqs_compile.studies.tuning.running import tune
from cbqs_compile.studies.tuning.settings_file import read_settings
from cbqs_compile.verification.outcome import Verification
from cbqs_compile.verification.verifying import verify
from cbqs_compile.writers import write_model
from cbqs_compile.writers.conversion import Conversion, convert

__all__ = [
    "CbqsWarning",
    "Comparison",
    "ComparisonInterrupted",
    "Compilation",
    "Conversion",
    "Drawing",
    "Estimate",
    "EstimateInterrupted",
    "Frontier",
    "InputError",
    "Model",
    "Report",
    "Samples",
    "SamplingInterrupted",
    "Settings",
    "Sweep",
    "Tuning",
    "Verification",
    "build_model",
    "compare",
    "compile",
    "convert",
    "draw",
    "estimate",
    "from_arrays",
    "from_gurobi",
    "from_qiskit",
    "frontier",
    "generate",
    "read_model",
    "read_settings",
    "read_sweep",
    "report",
    "sample",
    "sweep",
    "tune",
    "verify",
    "write_model",
]
