"""One attempt against the paper's sampling method, at a good mass of 0.001."""

import math

import numpy as np
from bench import SEED, Scale, markdown, panels
from matplotlib.figure import Figure

from cbqs_compile import build_model, estimate

MASS = 0.001
SIMULATED_LIMITS = (2, 4, 8, 16, 32, 64, 128, 256, 1000)


def amplified(limit: float) -> tuple[float, float]:
    """The chance of success and the mean iterations of an attempt, in closed form."""
    angle, rounds = math.asin(math.sqrt(MASS)), math.log2(limit)
    success = iterations = 0.0
    for k in range(1, math.ceil(rounds) + 1):
        j = np.arange(2**k)
        runs = min(1, rounds - k + 1) * (1 - success)
        iterations += runs * j.mean()
        success += runs * np.mean(np.sin((2 * j + 1) * angle) ** 2)
    return success, iterations


def sampled(limit: int) -> tuple[float, float]:
    """The same for the sampling method, which spends iteration k if (k - 1)² samples failed."""
    return 1 - (1 - MASS) ** (limit**2), float(np.sum((1 - MASS) ** (np.arange(limit) ** 2)))


def simulated(method: str, limit: int, attempts: int) -> tuple[float, float]:
    """The same from `estimate`, on one variable whose bias leaves it a 1 with chance `MASS`."""
    result = estimate(
        build_model([1], []),
        reference="0",
        bias=1 / MASS - 2,
        method=method,
        iteration_limit=limit,
        runs=attempts,
        seed=SEED,
    )
    ends = [(*run.incumbents, run)[0] for run in result.runs]
    successes = sum(bool(run.incumbents) for run in result.runs)
    return successes / attempts, sum(end.iterations for end in ends) / attempts


def attempt(scale: Scale) -> tuple[Figure, str]:
    """Lines are closed forms, and dots are simulated."""
    figure, axes = panels(2)
    limits = np.unique(np.geomspace(2, 1000, 150).round().astype(int)).tolist()
    for method, closed_form, label in (
        ("exact", amplified, "amplitude amplification"),
        ("sampling", sampled, "sampling method"),
    ):
        lines = np.array([closed_form(limit) for limit in limits])
        dots = np.array([simulated(method, limit, scale.attempts) for limit in SIMULATED_LIMITS])
        for k, panel in enumerate(axes):
            (line,) = panel.semilogx(limits, lines[:, k], label=label)
            panel.plot(SIMULATED_LIMITS, dots[:, k], "o", ms=4, color=line.get_color())
    axes[0].set(xlabel="Iteration limit T", ylabel="Chance of success")
    axes[1].set(xlabel="Iteration limit T", ylabel="Mean iterations")
    axes[0].legend()
    rows = [
        (limit, *_cells(*amplified(limit)), *_cells(*sampled(limit)))
        for limit in (8, 16, 32, 64, 1000)
    ]
    header = ("T", "Attempt: success", "Iterations", "Sampling method: success", "Iterations")
    return figure, markdown(header, rows)


def _cells(success: float, iterations: float) -> tuple[str, str]:
    return f"{success:.3f}", f"{iterations:.1f}"
