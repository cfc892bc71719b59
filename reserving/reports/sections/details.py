"""The review's shorter sections, and its basis, sources and terms."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from reserving.model.assumptions import Assumptions
from reserving.model.problems import Problems
from reserving.reports import accounts, disclosures, findings, medical, summaries
from reserving.reports.blocks import Grid, Heading, title_of
from reserving.reports.contents import Review
from reserving.reports.exhibit_grids import exhibit_grids
from reserving.reports.markup import Bullets, Facts, Folded, Part
from reserving.reports.sections.measures import GROSS, MOST_ROWS, folded, measured
from reserving.reports.wording import TERMS, counted, listed, table_title

_EXHIBITS = {
    "osip_by_year_reported": (GROSS, {"claims_with_paid_blank": "Claims with a paid amount blank"}, MOST_ROWS),
    "tabular_discount": (
        "Dollars, gross.",
        {"indemnity": "Indemnity, undiscounted", "indemnity_pv": "Indemnity, discounted"},
        100,
    ),
    "case_reserve_gaps": (
        "Dollars, gross and undiscounted unless marked.",
        {"claim_id": "Claim", "reserve": "Best estimate", "reserve_pv": "Best estimate, discounted"},
        10,
    ),
}
_SEVERITIES = {"error": "Errors", "warning": "Warnings", "default": "Blanks that were filled", "note": "Notes"}


def medical_costs(review: Review) -> list[Part]:
    estimates = medical.estimates(review.medical_study) if review.medical_study else []
    caption = "Amounts are dollars, gross and undiscounted."
    return [
        replace(part, caption=caption) if isinstance(part, Grid) else part
        for part in (*medical.averages(review.valuation, MOST_ROWS), *estimates)
    ]


def care_plans(review: Review) -> list[Part]:
    if not len(items := (valuation := review.valuation).items):
        return []
    keys = [items["line"].map(title_of), items["category"].fillna("(none)")]
    by_category = items.assign(items=1).groupby(keys)[["items", "reserve", "reserve_pv"]].sum().reset_index()
    counts = ["quantity"] if items["quantity"].notna().any() else []
    largest = items.sort_values("reserve", ascending=False, kind="stable")
    largest = largest[["claim_id", "item", "amount", *counts, "frequency", "reserve", "reserve_pv"]]
    titles = {"claim_id": "Claim", "amount": "Price today"}
    return [
        f"Care plans list what a worker will need. There are {counted(len(items), 'item')}, on "
        f"{counted(items['claim_id'].nunique(), 'claim')}. Medical items are in the reserve, and expense items in "
        "claim expense.",
        measured(Grid(by_category, total=True), valuation, "Dollars."),
        folded(
            "The items, largest first",
            measured(Grid(largest, summaries.ITEM_KINDS), valuation, "Dollars.", titles),
            20,
            "items.csv",
        ),
    ]


def exhibits(review: Review) -> list[Part]:
    grids = exhibit_grids(review.valuation, {})
    return [
        folded(grids[name][0], measured(grids[name][1], review.valuation, caption, titles), most)
        for name, (caption, titles, most) in _EXHIBITS.items()
        if name in grids
    ]


def flynn(review: Review) -> list[Part]:
    if not review.flynn:
        return []
    finding, years, *rest = summaries.flynn(review.flynn)
    assert isinstance(years, Grid)
    caption = "Dollars, gross. A reserve from claims is discounted, and one from premium or suits is not."
    return [
        "Flynn's method is a check from 1915. It reserves the newest policy years from their premium, and older "
        "years from their known claims. So its figure for claims leaves out those of the newest years.",
        finding,
        Folded("By policy year", [replace(years, caption=caption)]),
        *(
            Folded(heading.text, [replace(grid, caption="Dollars, gross and discounted.")])
            for heading, grid in pairwise(rest)
            if isinstance(heading, Heading) and isinstance(grid, Grid)
        ),
    ]


def tie_out(review: Review) -> list[Part]:
    """The whole loss run and any total that does not tie out are shown unasked."""
    parts: list[Part] = []
    for part in accounts.section(review.accounts):
        if isinstance(part, Grid):
            part = replace(part, caption=part.caption or "Amounts are dollars, gross and undiscounted.")
            fails = "agrees" in part.frame and not part.frame["agrees"].all()
            if len(parts) > 1 and isinstance(heading := parts[-1], Heading) and not fails:
                parts[-1] = Folded(heading.text, [part])
                continue
        parts.append(part)
    return parts


def problems(found: Problems, reserves: "pd.Series[float] | None", tables: Collection[str] = ()) -> list[Part]:
    """What was read, and each problem. Only errors and warnings are shown unasked, but for those about `tables`."""
    parts: list[Part] = [Bullets([f"{account}." for account in map(str, found.accounts)])]
    titles = {"where": "File and column", "problem": "What was found", "reserve": "Reserve on those claims"}
    listed_problems = disclosures.grouped_problems(found, reserves)
    of_tables = listed_problems["where"].isin(tables)
    for severity, rows in listed_problems[~of_tables].groupby("severity", sort=False):
        rows = rows.drop(columns="severity").dropna(axis=1, how="all")
        grid = Grid(rows, titles=titles, caption=GROSS if "reserve" in rows else "")
        title = f"{_SEVERITIES[severity]}: {len(rows):,}"
        parts += [Heading(title), grid] if severity in ("error", "warning") else [Folded(title, [grid])]
    if of_tables.any():
        named = listed_problems[of_tables].groupby("problem", sort=False)["where"]
        lines = [f"{listed([table_title(name) for name in names])}: {problem}" for problem, names in named]
        parts.append(Folded(f"Cautions about the tables that were compared: {len(lines):,}", [Bullets(lines)]))
    return parts


def data(review: Review) -> list[Part]:
    found = problems(review.found, review.valuation.reserves, review.other_tables)
    return [*found, "The file problems.csv lists the rows behind each."]


def basis_facts(basis: Assumptions) -> Facts:
    return Facts({label: table_title(value) for label, value in basis.disclosed().items()})


def sources(lines: Sequence[str]) -> Bullets:
    """Each line is a name, a colon and sentences. What is said of several names is said once, after the rest."""
    said: dict[str, list[str]] = defaultdict(list)
    for name, _, text in (line.partition(": ") for line in lines):
        text = re.sub(rf"(?i)^{re.escape(name)}(?= by )", "Fitted", text).replace("; elsewhere it", ". Elsewhere it")
        text = re.sub(r"\bus-life-[\d-]*\d", lambda edition: table_title(edition[0]), text)
        sentences = re.split(r"(?<=[a-z0-9)]\.) (?=[A-Z])", text)
        for words in reversed(dict.fromkeys(reversed(sentences))):
            said[words].append(name)
    grouped: dict[str, list[str]] = defaultdict(list)
    for words, names in sorted(said.items(), key=lambda pair: len(pair[1]) > 1):
        grouped[listed(names)].append(words[:1].upper() + words[1:])
    return Bullets([": ".join(filter(None, [names, " ".join(words)])) for names, words in grouped.items()])


def basis(review: Review) -> list[Part]:
    valuation = review.valuation
    return [
        basis_facts(valuation.basis),
        *findings.curve_finding(valuation),
        Heading("Method"),
        disclosures.METHOD,
        Heading("Sources"),
        sources(disclosures.sources(valuation.basis, valuation.portfolio.laws(valuation.basis), table_title)),
        Heading("Limits"),
        Bullets(disclosures.limits(review.booking is not None)),
    ]


def terms(review: Review) -> list[Part]:
    return [Facts(TERMS)]
