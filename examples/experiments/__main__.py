"""Redraw the experiments of the CBQS paper (arXiv:2512.05205) on seeded instances of our own.

Run `python examples/experiments`. Each experiment writes a plot and a Markdown file of its numbers.
"""

import time
from pathlib import Path

import click
from attempts import attempt
from bench import FULL, QUICK
from constraints import constraints
from improvements import early, lookahead, mix, orders
from methods import methods
from solvers import solvers

EXPERIMENTS = {
    experiment.__name__: experiment
    for experiment in (attempt, methods, constraints, mix, lookahead, orders, early, solvers)
}


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("names", nargs=-1, type=click.Choice(list(EXPERIMENTS)))
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="paper-experiments",
    help="The folder for the plots and tables.",
)
@click.option("--quick", is_flag=True, help="Tiny sizes, which show only that everything runs.")
def main(names: tuple[str, ...], output: Path, quick: bool) -> None:
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise click.UsageError(f"{output}: cannot write: {error.strerror}") from None
    for name in names or EXPERIMENTS:
        began = time.perf_counter()
        figure, table = EXPERIMENTS[name](QUICK if quick else FULL)
        figure.savefig(output / f"{name}.png", dpi=90)
        (output / f"{name}.md").write_text(table, encoding="utf-8")
        click.echo(f"## {name} ({time.perf_counter() - began:.0f} s)\n\n{table}")


main()
