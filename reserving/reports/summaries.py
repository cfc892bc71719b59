"""The short form of each result, for a terminal or a notebook. The page builds on the same parts."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from reserving.intake.problem_frame import reserve_at_stake
from reserving.model.assumptions import Assumptions
from reserving.model.problems import Problem, Problems
from reserving.reports import accounts, findings, medical
from reserving.reports.blocks import Block, Caution, Grid, Heading
from reserving.reports.booking import booking_finding
from reserving.reports.contents import Review
from reserving.simulation.runs import Simulation
from reserving.studies.comparison import Comparison
from reserving.studies.medical import MedicalStudy
from reserving.studies.severity import Severity
from reserving.valuation.bridge import BRIDGE
from reserving.valuation.figures import SCOPE, Valuation
from reserving.valuation.flynn import FlynnReserve
from reserving.valuation.roll_forward import STEPS, RollForward

ITEM_KINDS = {"amount": "cents", "quantity": "cents", "start_age": "tenths", "end_age": "tenths", "trend": "percent"}
_MOST_WARNINGS = 8
_SHOWN_LEVELS = [0.5, 0.7, 0.75, 0.8, 0.9, 0.95, 0.99, 0.995]


def totals(valuation: Valuation) -> Grid:
    sums = valuation.totals
    lines = {"Indemnity": "indemnity", "Medical": "medical", "Reserve, best estimate": "reserve"}
    lines |= {"Ceded": "ceded", "Net of excess": "net"} if sums["ceded"] else {}
    lines |= {"Claim expense, not in the reserve": "expense"} if sums["expense"] else {}
    lines |= {"Ceded claim expense": "ceded_expense"} if sums["ceded_expense"] else {}
    lines |= {"On US Life": "us_life", "OSIP formula": "osip"}
    rows = [(label, sums[name], sums.get(f"{name}_pv")) for label, name in lines.items()]
    if case := valuation.case_reserves:
        rows.append((f"Case reserves, {case[0]:,} claims", case[1], None))
    return Grid(pd.DataFrame(rows, columns=["", "undiscounted", "present_value"]))


def caveats(lines: list[str]) -> list[Block]:
    return [line if line == SCOPE else Caution(line) for line in lines]


def bridge(valuation: Valuation) -> Grid:
    return Grid(valuation.bridge.replace({"step": BRIDGE}))


def movements(rolled: RollForward) -> Grid:
    steps = rolled.steps.replace({"step": STEPS})
    return Grid(steps if (steps["net"] != steps["reserve"]).any() else steps.drop(columns=["net", "net_pv"]))


def warnings(found: Problems, valuation: Valuation | None = None, compared: Collection[str] = ()) -> list[Block]:
    """What was left out, errors, what concerns a whole file, and then the rest by the reserve that rests on them.

    Those of the basis stand beside the totals instead. Those of tables that are only `compared` are counted.
    """
    problems = [problem for problem in (*found.of("error"), *found.of("warning")) if problem.source != "basis"]
    of_compared = sum(problem.source in compared for problem in problems)
    problems = [problem for problem in problems if problem.source not in compared]
    omissions, reserves = found.omissions, None if valuation is None or len(problems) < 2 else valuation.reserves

    def urgency(problem: Problem) -> tuple[bool, bool, float]:
        at_stake = np.nan_to_num(reserve_at_stake(problem, reserves)) if len(problem.rows) else np.inf
        return problem in omissions, problem.severity == "error", at_stake

    shown = sorted(problems, key=urgency, reverse=True)[:_MOST_WARNINGS]
    blocks: list[Block] = [Caution(str(problem)) for problem in shown]
    if more := len(problems) - len(shown):
        blocks.append(f"... and {more} more, listed with the problems.")
    if of_compared:
        blocks.append(f"Warnings of tables that are compared but not used: {of_compared}, listed with the problems.")
    return [Heading("Needs attention"), *blocks] if blocks else []


def _unread(found: Problems) -> list[Block]:
    return [str(problem) for problem in found.omissions if problem.severity == "note"]


def _reading(found: Problems) -> list[Block]:
    return [
        *(str(problem) for problem in found.of("note") if not len(problem.rows) and "Table " not in problem.fault),
        *map(str, found.accounts),
    ]


def of_valuation(valuation: Valuation) -> list[Block]:
    head = [f"Open claims: {len(valuation.book):,}", f"Basis: {valuation.basis}", ""]
    return [
        *head,
        totals(valuation),
        "",
        *findings.curve_finding(valuation),
        *caveats(valuation.caveats),
        *accounts.findings(valuation.accounts),
        *_reading(valuation.found),
        *warnings(valuation.found, valuation),
    ]


def of_review(review: Review) -> list[Block]:
    valuation = review.valuation
    blocks: list[Block] = [review.title, f"Basis: {valuation.basis}", "", findings.reserve_finding(valuation)[0], ""]
    blocks += [
        totals(valuation),
        "",
        *findings.curve_finding(valuation),
        *caveats(valuation.caveats),
        *accounts.findings(review.accounts),
        Heading("From OSIP to the best estimate"),
        bridge(valuation),
    ]
    blocks += [Heading("By table"), Grid(review.tables), ""]
    blocks += booking_finding(review.booking) if review.booking else []
    if review.roll_forward:
        blocks.append(findings.movement_finding(review.roll_forward))
    if review.simulation:
        blocks.append(findings.funding_finding(review.simulation, review.fund))
    if review.flynn:
        blocks.append(findings.flynn_in_brief(review.flynn))
    return [
        *blocks,
        *(str(p) for p in review.found.of("note") if "newer edition" in p.fault),
        *_unread(review.found),
        *warnings(review.found, valuation, review.other_tables.intersection(review.tables["table"])),
    ]


def funding(simulation: Simulation) -> list[Block]:
    columns = list(simulation.trials.columns) if simulation.trials["ceded"].any() else ["reserve", "reserve_pv"]
    moments = simulation.summary.loc[columns].T.rename(
        {
            "exact": "Best estimate",
            "mean": "Mean of the trials",
            "std_error": "Its standard error",
            "std_dev": "Standard deviation",
        }
    )
    risks = simulation.risks
    narrow = [
        Caution(
            "Only lifetimes were drawn. Risks that hit all claims at once are off, so this range is far too narrow."
        )
    ]
    jumps = (
        ["Medical jumps add cost that the best estimate does not hold, so the mean is above it."]
        if simulation.valuation.basis.medical_jump_rate
        else []
    )
    return [
        Grid(moments.rename_axis("").reset_index()),
        Heading("Funding levels"),
        Grid(simulation.levels.loc[_SHOWN_LEVELS, columns].reset_index()),
        findings.left_out_finding(simulation),
        Heading("Mean beyond each level"),
        Grid(simulation.tail_means.loc[[0.75, 0.9, 0.95, 0.99, 0.995], columns].reset_index()),
        Heading("Risks that were on, and their share of the present value's variance, added in this order"),
        Grid(risks[risks["on"]].drop(columns="on")),
        *(narrow if risks["on"].sum() == 1 else jumps),
    ]


def of_simulation(simulation: Simulation) -> list[Block]:
    valuation = simulation.valuation
    what = f"Claim {simulation.claim_id}" if simulation.claim_id else f"Open claims: {len(valuation.book):,}"
    head = [f"{what}; {len(simulation.trials):,} trials, seed {simulation.seed}", f"Basis: {valuation.basis}", ""]
    return [
        *head,
        *funding(simulation),
        *caveats(valuation.caveats),
        *_unread(valuation.found),
        *warnings(valuation.found, valuation),
    ]


def roll_forward(rolled: RollForward) -> list[Block]:
    blocks: list[Block] = [movements(rolled)]
    if len(rolled.payments):
        blocks += [
            Heading("Payments on the claims open at the start, where the files show them"),
            Grid(rolled.payments),
        ]
    blocks += run_off(rolled)
    if len(odd := rolled.exceptions):
        blocks += [Heading(f"Claims that vanished, reopened or were left out: {len(odd):,}"), Grid(odd.head(25))]
    return blocks


def run_off(rolled: RollForward) -> list[Block]:
    frame = rolled.development
    unused = [name for name in frame if name.startswith("net_") and frame[name].equals(frame[name[4:]])]
    blocks: list[Block] = [
        Heading("Development of the claims open at the start, undiscounted"),
        "Development is the closing reserve, plus what was paid, less the opening reserve. Above zero, the cost rose.",
        Grid(frame.drop(columns=["unknown", *(unused if len(unused) == 4 else [])]), total=True),
    ]
    if unknown := frame["unknown"].sum():
        blocks.append(f"The files do not show all that was paid on {unknown:,} claim(s); expected payments stand in.")
    if len(settled := rolled.settlements):
        blocks += [
            Heading("Settlements, beside the gross reserve that they released"),
            "The saving is the present value released, plus the period's expected payments, less all that was paid.",
            Grid(settled.dropna(axis=1, how="all"), total=True),
        ]
    return blocks


def of_medical_study(study: MedicalStudy) -> list[Block]:
    return [f"Basis: {study.basis}", *medical.estimates(study), *_unread(study.found), *warnings(study.found)]


def of_comparison(comparison: Comparison) -> list[Block]:
    reserves = [] if comparison.reserves is None else ["", Grid(comparison.reserves), *caveats(comparison.caveats)]
    return [
        *findings.table_finding(comparison),
        f"Basis: {comparison.basis}",
        *reserves,
        *_unread(comparison.found),
        *warnings(comparison.found),
    ]


def flynn(result: FlynnReserve) -> list[Block]:
    years = result.years.dropna(axis=1, how="all")
    years = years.drop(columns="line") if (years["line"] == "compensation").all() else years
    blocks: list[Block] = [
        findings.flynn_finding(result),
        Grid(years, total=True),
    ]
    if len(result.annuities_certain):
        blocks += [
            Heading("Annuities certain: Flynn's grouped mean reserve beside the exact value"),
            Grid(result.annuities_certain, total=True),
        ]
    return blocks


def severity(result: Severity) -> list[Block]:
    model = result.model
    blocks: list[Block] = [
        f"{model.claims:,} new claims of each type under {model.state} law, drawn "
        f"{model.draw.removesuffix('ly')}ly, seed {model.seed}",
        f"Basis: {result.basis}",
        Grid(result.summary),
    ]
    for frame, at in ((result.by_limit, "limit"), (result.by_ratio, "ratio_to_average")):
        for column, word in (("excess_ratio", "undiscounted"), ("excess_ratio_pv", "discounted")):
            wide = frame.pivot_table(column, at, ["per", "claim_type"])
            wide.columns = pd.Index([f"{kind} by {per}" for per, kind in wide.columns.to_flat_index()])
            blocks += [
                Heading(f"Excess ratios by {at.replace('_', ' ')}, {word}"),
                Grid(wide.reset_index(), {"*": "percent", "limit": "money"}),
            ]
    return [*blocks, "", *result.notes]


def of_check(kind: str, basis: Assumptions, found: Problems, reserves: "pd.Series[float] | None") -> list[Block]:
    blocks: list[Block] = [f"Checked as {kind}. Basis: {basis}", *map(str, found.accounts)]
    for severity_name, heading in (
        ("error", "Errors"),
        ("warning", "Warnings"),
        ("note", "Notes"),
        ("default", "Defaults"),
    ):
        problems = found.of(severity_name)  # type: ignore[arg-type]
        blocks += [Heading(f"{heading}: {len(problems)}")] if problems else []
        for problem in problems:
            resting = reserves is not None and severity_name == "default"
            blocks.append(
                str(problem)
                + (f" Reserve resting on it: ${reserve_at_stake(problem, reserves):,.0f}." if resting else "")
            )
    return [*blocks, "", f"{sum(max(len(p.rows), 1) for p in found.of('error')):,} error(s)."]


def of_roll_forward(rolled: RollForward) -> list[Block]:
    return [findings.movement_finding(rolled), *roll_forward(rolled)]


def of_flynn(result: FlynnReserve) -> list[Block]:
    return [*flynn(result), *_unread(result.found), *warnings(result.found)]
