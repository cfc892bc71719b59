"""Options that several commands share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from reserving.errors import InputError

if TYPE_CHECKING:
    from reserving.valuation.basis import Basis

Command = TypeVar("Command", bound=Callable[..., Any])
FILE = click.Path(path_type=Path)
_BASIS = (
    "as_of",
    "table",
    "us_life",
    "interest",
    "medical_trend",
    "escalation",
    "remarriage",
    "weeks_per_year",
    "expense_load",
)
_BASIS_MORE = ("settlement", "settlement_cost", "excess", "laws")
_RISKS = (
    "medical_volatility",
    "cola_volatility",
    "inflation_persistence",
    "inflation_correlation",
    "table_uncertainty",
    "medical_jump_rate",
    "medical_jump_size",
)


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def as_of(required: bool = True) -> Callable[[Command], Command]:
    return click.option("--as-of", metavar="DATE", required=required, help="The valuation date, as 2026-12-31.")


us_life = click.option("--us-life", metavar="NAME", help="The US Life edition.  [default: us-life-2024]")
rates = together(
    us_life,
    click.option("--interest", metavar="RATE", help="Annual effective interest.  [default: 0]"),
    click.option("--medical-trend", metavar="RATE", help="Yearly growth of medical costs. Unset is 0, with a warning."),
    click.option("--escalation", metavar="RATE", help="Future COLA where a law follows a wage index."),
    click.option("--payments", type=FILE, help="Medical payments, for workers whose annual_medical is blank."),
)
basis = together(
    click.option(
        "--table", metavar="TABLE", help="Injured workers' table: a published name or a file.  [default: US Life]"
    ),
    rates,
    click.option("--remarriage", metavar="TABLE", help="The remarriage table.  [default: remarriage-rrb-1997]"),
    click.option("--weeks-per-year", metavar="N", help="52, in place of 365.25 / 7."),
    click.option("--expense-load", metavar="SHARE", help="Claim expense as a share of the reserve, shown apart."),
    click.option("--settlement", metavar="RATE|TABLE", help="How often workers' claims settle."),
    click.option(
        "--settlement-cost", metavar="SHARE", help="What a settlement costs, as a share of the reserve then held."
    ),
    click.option("--excess", type=FILE, help="A schedule of excess layers by injury year."),
    click.option("--law", "laws", type=FILE, multiple=True, help="A benefit law file of your own. Repeatable."),
)
risks = together(
    click.option("--medical-volatility", metavar="RATE", help="Standard deviation of yearly medical inflation."),
    click.option("--cola-volatility", metavar="RATE", help="Standard deviation of yearly compound COLAs."),
    click.option(
        "--inflation-persistence",
        metavar="X",
        help="Correlation of one year's inflation with the next.  [default: 0.5]",
    ),
    click.option(
        "--inflation-correlation", metavar="X", help="Correlation of medical inflation with COLA.  [default: 0.5]"
    ),
    click.option("--table-uncertainty", is_flag=True, help="Draw the level of a fitted table."),
    click.option("--medical-jump-rate", metavar="RATE", help="Yearly rate of jumps in a claim's medical."),
    click.option("--medical-jump-size", metavar="X", help="What a jump multiplies medical by.  [default: 2]"),
)
reading = together(
    click.option(
        "--column",
        "columns",
        metavar="HEADER=FIELD",
        multiple=True,
        help='Map a header to a field, or to "ignore". Repeatable.',
    ),
    click.option("--sheet", metavar="NAME", help="The sheet to read, if several could be it."),
    click.option(
        "--date-order", type=click.Choice(["mdy", "dmy"]), help="How to read 03/04/2020, if the file does not show it."
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if the file does not show it."),
)
skip_invalid = click.option("--skip-invalid", is_flag=True, help="Leave out, and list, the claims that have errors.")
cox = together(
    click.option("--formula", metavar="TERMS", help='The Cox model\'s covariates, such as "age + sex + age:sex".'),
    click.option("--strata", metavar="COLUMN", help="Columns whose levels each get their own Cox baseline."),
)
workers = click.option(
    "--workers", type=click.IntRange(min=1), default=1, show_default=True, help="Processes that share the simulation."
)


def take_basis(options: dict[str, Any]) -> "Basis":
    from reserving.valuation.basis import Basis

    return Basis(
        **{
            name: value
            for name in (*_BASIS, *_BASIS_MORE, *_RISKS)
            if (value := options.pop(name, None)) not in (None, ())
        }
    )


def take_reading(options: dict[str, Any]) -> dict[str, Any]:
    pairs = [text.rpartition("=") for text in options.pop("columns")]
    if not all(header and name for header, _, name in pairs):
        raise InputError('--column: write it as "Your header=field".')
    return {
        "columns": {header.strip(): name.strip() for header, _, name in pairs},
        **{name: options.pop(name) for name in ("sheet", "date_order", "decimal")},
    }


def refuse_overwriting(out: Path | None, *inputs: object) -> None:
    for source in inputs:
        if out and isinstance(source, str | Path) and out.exists() and Path(source).exists() and out.samefile(source):
            raise InputError(f"--out: {out} is one of the inputs. Name another file.")


def finish(result: Any, out: Path | None) -> None:
    """The summary is made first, so that nothing is written by a run that then fails."""
    summary = repr(result)
    if out:
        result.write(out)
    click.echo(summary + (f"\n\nWrote {out}" if out else ""))


@contextmanager
def progress(what: str) -> Iterator[Callable[[float], None] | None]:
    """A bar on a terminal, and silence anywhere else."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done: bar.update(task, total=1.0, completed=done)
