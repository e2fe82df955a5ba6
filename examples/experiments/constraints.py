"""State preparation that branches on the capacity alone, and on the minimum filling too."""

import numpy as np
from bench import SEED, Scale, markdown, panels, ratio
from matplotlib.figure import Figure

from cbqs_compile import generate, sample

MAX_WEIGHT = 10**6
# The filling's width decides how rare feasible strings are, and the paper does not state its own.
WIDTHS = (10_000, 100, 1)
BOUNDS = {"capacity alone": ["load.upper"], "both bounds": ["load"]}


def constraints(scale: Scale) -> tuple[Figure, str]:
    """The chance of a feasible string within k iterations, which the paper takes as k² samples."""
    figure, axes = panels(len(WIDTHS), width=3.5)
    iterations = np.geomspace(1, 2000, 100)
    rows = []
    for width, panel in zip(WIDTHS, axes, strict=True):
        masses = {label: _masses(scale, width, bounds) for label, bounds in BOUNDS.items()}
        within = []
        for label, mass in masses.items():
            chances = np.mean(1 - (1 - np.array(mass)[:, None]) ** iterations**2, axis=0)
            panel.semilogx(iterations, chances, label=label)
            within.append(f"{chances[-1]:.2f}")
        panel.set(title=f"Width {width:,}", xlabel="Iterations", ylim=(-0.02, 1.02))
        alone, both = masses.values()
        medians = (f"{np.median(mass):.2g}" for mass in (alone, both))
        rows.append((f"{width:,}", *medians, ratio(both, alone), " and ".join(within)))
    axes[0].set_ylabel("Chance of a feasible string")
    axes[0].legend()
    header = (
        "Width",
        "Feasible mass: capacity alone",
        "Both bounds",
        "Ratio",
        "Chance within 2,000 iterations",
    )
    return figure, markdown(header, rows)


def _masses(scale: Scale, width: int, bounds: list[str]) -> list[float]:
    models = (
        generate(
            "minimum-filling", scale.medium_size, max_weight=MAX_WEIGHT, fill_gap=width, seed=k
        )
        for k in range(1, scale.instances + 1)
    )
    options = {"order": "random", "branch_on": bounds, "shots": scale.shots, "seed": SEED}
    return [sample(model, **options).feasible_probability for model in models]
