"""The `estimate` of the public API."""

import math
import numbers
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Unpack

from cbqs_compile.compiler.costs import SearchCosts
from cbqs_compile.errors import InputError
from cbqs_compile.files import PathLike
from cbqs_compile.model.model import Model, plain_number
from cbqs_compile.physical.cost import check_hardware, physical_cost
from cbqs_compile.physical.logical import LogicalRun, longest_run
from cbqs_compile.physical.profiles import DEFAULT_ERROR_BUDGET, Hardware
from cbqs_compile.problem.problem import Problem, exact_number, resolve
from cbqs_compile.problem.settings import Number, Options, Settings, combine
from cbqs_compile.readers import as_model
from cbqs_compile.resources.attempt import Schedule
from cbqs_compile.sampling.counts import thread_count
from cbqs_compile.search.plan import Plan
from cbqs_compile.search.result import Estimate, EstimateInterrupted
from cbqs_compile.search.runs import Ending, Objective, Run
from cbqs_compile.search.searching import Searcher, start_of


@dataclass(frozen=True)
class Progress:
    """How far an estimate is: its finished runs, its samples, and the current run's objective."""

    runs: int
    samples: int
    objective: Objective | None


class _OutOfTime(Exception):
    pass


def estimate(
    model: Model | PathLike,
    settings: Settings | None = None,
    *,
    runs: int = Plan.runs,
    method: str = Plan.method,
    schedule: str = Plan.schedule,
    budget: int | None = None,
    target: Number | None = None,
    precision: float = Plan.precision,
    max_samples: int = Plan.max_samples,
    work_limit: int = Plan.work_limit,
    hardware: Hardware = (),
    error_budget: float = DEFAULT_ERROR_BUDGET,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Unpack[Options],
) -> Estimate:
    """Simulate whole searches, and report how soon a quantum computer would find what.

    The keywords are the options of `cbqs estimate`; `progress` is called many times a second.
    Ctrl-C raises `EstimateInterrupted`, a `KeyboardInterrupt` that holds the finished runs.
    """
    plan = Plan(
        runs=runs,
        method=method,
        schedule=schedule,
        budget=budget,
        target=target,
        precision=precision,
        max_samples=max_samples,
        work_limit=work_limit,
    )
    check_hardware(hardware, error_budget)
    problem = resolve(as_model(model), combine(settings, options))
    costs = SearchCosts(problem)
    result = estimate_problem(
        problem, plan, costs=costs, threads=threads, time_limit=time_limit, progress=progress
    )
    if not hardware or not result.runs:
        return result
    run = _longest_run(problem, plan, costs)
    cycles = result.summary.cycles.median or 0
    physical = physical_cost(run, hardware, error_budget, work="median search", cycles=cycles)
    return replace(result, physical=physical)


def _longest_run(problem: Problem, plan: Plan, costs: SearchCosts) -> LogicalRun:
    rounds = Schedule.named(plan.schedule, problem.settings.iteration_limit).rounds
    settings = replace(problem.settings, iteration_limit=rounds[-1].span if rounds else 1)
    counts = costs.at(problem.threshold)
    widened = replace(problem, settings=settings)
    return longest_run(widened, costs.qubits, counts.prepare, counts.iterate)


def estimate_problem(
    problem: Problem,
    plan: Plan,
    *,
    costs: SearchCosts | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Estimate:
    """As `estimate`, for a resolved problem and perhaps costs that are compiled already."""
    deadline = time.monotonic() + _checked_seconds(time_limit)
    threads = thread_count(threads)
    if costs is None:
        costs = SearchCosts(problem)
    runs: list[Run] = []
    samples = 0

    def pulse(drawn: int) -> None:
        nonlocal samples
        samples += drawn
        if progress:
            progress(Progress(len(runs), samples, searcher.objective))
        if time.monotonic() > deadline:
            raise _OutOfTime

    def result(stopped: str | None) -> Estimate:
        target = None if plan.target is None else exact_number(plan.target, "--target")
        used = {**asdict(plan), "target": None if target is None else plain_number(target)}
        return Estimate(
            model=problem.model.source,
            sense=problem.model.sense,
            qubits=costs.qubits,
            settings=problem.settings_used() | used,
            start=start_of(problem),
            runs=tuple(runs),
            stopped=stopped,
            unfinished=searcher.so_far(Ending("stopped")) if stopped else None,
        )

    searcher = Searcher(problem, plan, costs, threads, pulse)
    try:
        while len(runs) < plan.runs:
            runs.append(searcher.run(len(runs)))
    except _OutOfTime:
        return result("time-limit")
    except KeyboardInterrupt:
        raise EstimateInterrupted(result("interrupt")) from None
    return result(None)


def _checked_seconds(time_limit: float | None) -> float:
    if time_limit is None:
        return math.inf
    if not isinstance(time_limit, numbers.Real) or not time_limit > 0:
        raise InputError(f"--time-limit: {time_limit!r} is not a positive number of seconds")
    return time_limit
