"""The mix, the look-ahead and the order, on 70 variables and by the paper's sampling method."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from bench import SEED, Scale, costs_to, draw_gaps, instances, markdown, mean_cost_to, panels, ratio
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cbqs_compile import Estimate, Model, Settings, estimate, report

MIXES = (0, 0.03, 0.1, 0.3, 1, 3)
DEPTHS = range(6)
ORDERS = ("efficiency-desc", "efficiency-asc", "weight-asc", "profit-desc", "random")
# Shares of the optimum: an early incumbent, a good one, and the end.
LEVELS = {"To 95%": 0.95, "To 99%": 0.99, "To the optimum": 1}
EARLY_LEVELS = {"To 70%": 0.7, "To 80%": 0.8, "To 90%": 0.9}
DEFAULT = Settings(order=ORDERS[0], seed=SEED)

Variants = Mapping[Any, list[Estimate]]


def mix(scale: Scale) -> tuple[Figure, str]:
    """The weight f of the paper's hint."""
    figure, (axes,) = panels(1, width=6.5)
    variants = {f"f = {f}": _searches(scale, replace(DEFAULT, mix=f)) for f in MIXES}
    return figure, _compared(scale, variants, axes, "iterations", "Mix")


def orders(scale: Scale) -> tuple[Figure, str]:
    """The paper's five orders."""
    figure, (axes,) = panels(1, width=6.5)
    variants = {order: _searches(scale, replace(DEFAULT, order=order)) for order in ORDERS}
    return figure, _compared(scale, variants, axes, "iterations", "Order")


def early(scale: Scale) -> tuple[Figure, str]:
    """Mix and order again, in short searches from the empty string, which knows nothing."""
    figure, axes = panels(2)
    short = replace(scale, budget=scale.budget // 5)
    empty = replace(DEFAULT, reference="0" * scale.medium_size)
    mixes = {f"f = {f}": _searches(short, replace(empty, mix=f)) for f in MIXES}
    ordered = {order: _searches(short, replace(empty, order=order)) for order in ORDERS}
    tables = [
        _compared(short, variants, panel, "iterations", title, EARLY_LEVELS)
        for variants, panel, title in zip((mixes, ordered), axes, ("Mix", "Order"), strict=True)
    ]
    for panel in axes:
        panel.set_ylim(0.1, 100)
    return figure, "\n".join(tables)


def lookahead(scale: Scale) -> tuple[Figure, str]:
    """The same searches in iterations, in cycles of our circuits, and in those of the paper's."""
    figure, axes = panels(3, width=3.6)
    models = [model for model, _ in instances(scale.medium_size, scale.instances)]
    ours, papers, sizes = {}, {}, []
    for depth in DEPTHS:
        settings = replace(DEFAULT, lookahead=depth)
        ours[f"d = {depth}"] = results = _searches(scale, settings)
        pairs = zip(models, results, strict=True)
        papers[f"d = {depth}"] = [_in_paper_cycles(m, settings, result) for m, result in pairs]
        reports = (report(models[0], settings, optimize=goal) for goal in ("balanced", "paper"))
        counts = (n for r in reports for n in (r.circuits["iterate"].cycles, r.qubits))
        sizes.append((f"d = {depth}", *(f"{count:,}" for count in counts)))
    tables = [
        _compared(scale, ours, axes[0], "iterations", "Iterations"),
        _compared(scale, ours, axes[1], "cycles", "Cycles, our circuit"),
        _compared(scale, papers, axes[2], "cycles", "Cycles, the paper's circuit"),
        markdown(("Instance 1", "Our iteration", "Qubits", "The paper's", "Qubits"), sizes),
    ]
    for panel, circuit in zip(axes[1:], ("our circuit", "the paper's circuit"), strict=True):
        panel.set(xlabel=f"Cycles of {circuit}", ylabel="")
        panel.get_legend().remove()
    return figure, "\n".join(tables)


@cache
def _searches(scale: Scale, settings: Settings) -> list[Estimate]:
    return [
        estimate(model, settings, method="sampling", runs=scale.runs, budget=scale.budget)
        for model, _ in instances(scale.medium_size, scale.instances)
    ]


def _in_paper_cycles(model: Model, settings: Settings, result: Estimate) -> Estimate:
    """The goal changes no probability, so the same runs serve, at the first threshold's prices."""
    circuits = report(model, settings, optimize="paper").circuits
    per_round, per_iteration = circuits["prepare"].cycles + 1, circuits["iterate"].cycles

    def repriced(spent: Any, **changes: Any) -> Any:
        cycles = spent.rounds * per_round + spent.iterations * per_iteration
        return replace(spent, cycles=cycles, **changes)

    runs = (repriced(run, incumbents=tuple(map(repriced, run.incumbents))) for run in result.runs)
    return replace(result, runs=tuple(runs))


def _compared(
    scale: Scale,
    variants: Variants,
    axes: Axes,
    unit: str,
    title: str,
    levels: Mapping[str, float] = LEVELS,
) -> str:
    """Draw each variant, and tabulate its cost to each level over the first variant's."""
    optima = [optimum for _, optimum in instances(scale.medium_size, scale.instances)]
    rows, baseline = [], None
    for label, results in variants.items():
        draw_gaps(axes, results, optima, unit, label)
        pairs = list(zip(results, optima, strict=True))
        costs = [[mean_cost_to(r, x * best, unit) for r, best in pairs] for x in levels.values()]
        baseline = baseline or costs
        solved = np.mean([costs_to(r, best, unit)[1] / scale.runs for r, best in pairs])
        rows.append((label, *map(ratio, costs, baseline), f"{solved:.0%}"))
    axes.legend(fontsize="small")
    return markdown((title, *levels, "Runs at the optimum"), rows)
