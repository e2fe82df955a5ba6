"""State preparation that branches on the capacity alone, and on the minimum filling too."""

import numpy as np
from bench import SEED, Scale, markdown, panels, ratio
from matplotlib.figure import Figure

from cbqs_compile import generate, sample

MAX_WEIGHT = 10**6
# The filling's width and the reference decide how rare feasible strings are, so both vary.
CASES = ((10_000, "greedy"), (1, "greedy"), (10_000, "empty"))
BOUNDS = {"capacity alone": ["load.upper"], "both bounds": ["load"]}
HEADER = (
    "Width, reference",
    "Feasible mass: capacity alone",
    "Both bounds",
    "Ratio",
    "Chance within 2,000 iterations",
)


def constraints(scale: Scale) -> tuple[Figure, str]:
    """The chance of a feasible string within k iterations, which the paper takes as k² samples."""
    figure, axes = panels(len(CASES), width=3.5)
    iterations = np.geomspace(1, 2000, 100)
    rows = []
    for (width, start), panel in zip(CASES, axes, strict=True):
        masses = {label: _masses(scale, width, start, bounds) for label, bounds in BOUNDS.items()}
        within = []
        for label, mass in masses.items():
            chances = np.mean(1 - (1 - np.array(mass)[:, None]) ** iterations**2, axis=0)
            panel.semilogx(iterations, chances, label=label)
            within.append(f"{chances[-1]:.2f}")
        panel.set(title=f"Width {width:,}, {start}", xlabel="Iterations", ylim=(-0.02, 1.02))
        alone, both = masses.values()
        medians = (f"{m:.2g}" if m else "none seen" for m in map(np.median, (alone, both)))
        rows.append((f"{width:,}, {start}", *medians, ratio(both, alone), " and ".join(within)))
    axes[0].set_ylabel("Chance of a feasible string")
    axes[0].legend(loc="lower right")
    return figure, markdown(HEADER, rows)


def _masses(scale: Scale, width: int, start: str, bounds: list[str]) -> list[float]:
    size = scale.medium_size
    models = (
        generate("minimum-filling", size, max_weight=MAX_WEIGHT, fill_gap=width, seed=seed)
        for seed in range(1, scale.instances + 1)
    )
    reference = "0" * size if start == "empty" else start
    options = {"order": "random", "branch_on": bounds, "shots": scale.shots, "seed": SEED}
    return [sample(model, reference=reference, **options).feasible_probability for model in models]
