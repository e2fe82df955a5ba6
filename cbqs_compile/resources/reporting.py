"""From scheduled circuits to the resource report."""

from dataclasses import asdict
from typing import Unpack

from cbqs_compile.compiler.compilation import Compilation, compile
from cbqs_compile.compiler.lowered import Lowered
from cbqs_compile.files import PathLike
from cbqs_compile.gates.schedule import Counts
from cbqs_compile.model.model import Model
from cbqs_compile.passes.schedule import schedule
from cbqs_compile.physical.cost import check_hardware, physical_cost
from cbqs_compile.physical.logical import longest_run
from cbqs_compile.physical.profiles import DEFAULT_ERROR_BUDGET, Hardware
from cbqs_compile.problem.settings import Options, Settings
from cbqs_compile.resources.attempt import Schedule
from cbqs_compile.resources.result import CircuitCounts, Report, Runtime, Synthesis
from cbqs_compile.resources.t_count import RotationTally, t_count, t_per_rotation, tally_rotations


def report(
    model: Model | PathLike,
    settings: Settings | None = None,
    *,
    hardware: Hardware = (),
    error_budget: float = DEFAULT_ERROR_BUDGET,
    **options: Unpack[Options],
) -> Report:
    """Compile a model's search, and count its resources and the runtime of one attempt."""
    check_hardware(hardware, error_budget)
    return report_on(compile(model, settings, **options), hardware, error_budget)


def report_on(compilation: Compilation, hardware: Hardware, error_budget: float) -> Report:
    """The report of a compiled search."""
    problem = compilation.problem
    schedules = schedule(compilation.lowered)
    counts = {name: own.counts() for name, own in schedules.items()}
    run = longest_run(problem, compilation.qubits, counts["prepare"], counts["iterate"])
    runtime = _runtime(problem.settings, counts["prepare"], counts["iterate"])
    physical = physical_cost(run, hardware, error_budget, work="one attempt", cycles=runtime.cycles)
    rotations = _rotations(compilation.lowered)
    in_run = (rotations["prepare"] + run.iterations * rotations["iterate"]).synthesised
    synthesis = Synthesis(error_budget, in_run, t_per_rotation(in_run, error_budget))
    return Report(
        source=problem.model.source,
        settings=problem.settings_used(),
        qubits=compilation.qubits,
        registers=compilation.registers,
        circuits={name: _with_t(counts[name], rotations[name], synthesis) for name in counts},
        critical_path=schedules["iterate"].critical_path(),
        runtime=runtime,
        synthesis=synthesis,
        longest_run=run,
        physical=physical,
    )


def _runtime(settings: Settings, prepare: Counts, iterate: Counts) -> Runtime:
    """Each round pays U, its iterations and one cycle for the measurement."""
    _, iterations, rounds = Schedule.named("doubling", settings.iteration_limit).expectation(0)
    cycles = rounds * (prepare.cycles + 1) + iterations * iterate.cycles
    return Runtime(rounds, iterations, cycles, cycles * settings.cycle_time)


def _rotations(lowered: Lowered) -> dict[str, RotationTally]:
    tallies = {
        name: sum(map(tally_rotations, getattr(lowered, name).chunks()), RotationTally())
        for name in ("prepare", "oracle", "reflection")
    }
    iterate = 2 * tallies["prepare"] + tallies["oracle"] + tallies["reflection"]
    return {**tallies, "iterate": iterate}


def _with_t(counts: Counts, rotations: RotationTally, synthesis: Synthesis) -> CircuitCounts:
    gates = t_count(
        toffolis=counts.toffolis,
        computing_toffolis=counts.computing_toffolis,
        erasing_toffolis=counts.erasing_toffolis,
        rotations=rotations,
        t_per_rotation=synthesis.t_per_rotation,
    )
    return CircuitCounts(**asdict(counts), t_count=gates)
