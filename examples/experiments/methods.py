"""Whole searches on 25 variables, simulated exactly and by the paper's sampling method."""

from bench import SEED, Scale, draw_gaps, instances, markdown, mean_cost_to, panels, ratio
from matplotlib.figure import Figure

from cbqs_compile import estimate

# The paper does not state its iteration limit, and the verdict may depend on it.
LIMITS = (32, 1000)


def methods(scale: Scale) -> tuple[Figure, str]:
    """The gap against iterations, and each instance's mean iterations to its optimum."""
    figure, (curves, dots) = panels(2)
    models, optima = zip(*instances(scale.small_size, scale.instances), strict=True)
    options = {"runs": 4 * scale.runs, "budget": scale.budget, "seed": SEED}
    rows = []
    for limit in LIMITS:
        costs = {}
        for method in ("exact", "sampling"):
            results = [estimate(m, method=method, iteration_limit=limit, **options) for m in models]
            draw_gaps(curves, results, optima, "iterations", f"{method}, T = {limit}")
            pairs = zip(results, optima, strict=True)
            costs[method] = [mean_cost_to(result, best, "iterations") for result, best in pairs]
        exact, sampled = costs["exact"], costs["sampling"]
        dots.loglog(exact, sampled, "o", color=curves.lines[-1].get_color(), label=f"T = {limit}")
        fewer = sum(e < s for e, s in zip(exact, sampled, strict=True))
        rows.append((limit, ratio(sampled, exact), f"{fewer} of {sum(map(bool, exact))}"))
    dots.axline((10, 10), (100, 100), color="0.5", lw=1, label="equal")
    dots.set(xlabel="Iterations to the optimum: exact", ylabel="Sampling method")
    curves.legend()
    dots.legend()
    header = (
        "T",
        "Iterations to the optimum, sampling ÷ exact",
        "Instances where exact is quicker",
    )
    return figure, markdown(header, rows)
