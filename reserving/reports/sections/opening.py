"""The first screen: a board's questions, each with its answer. It uses no term that it does not explain."""

import numpy as np
import pandas as pd

from reserving.model.assumptions import SETTINGS
from reserving.model.rate_terms import rate_text
from reserving.reports import accounts, charts, findings
from reserving.reports.blocks import Caution, Grid, dollars
from reserving.reports.contents import Review
from reserving.reports.markup import Aside, Bullets, Card, Lead, Part
from reserving.reports.sections.measures import IN_MILLIONS, worth
from reserving.reports.wording import at_interest, counted, sentence, table_title
from reserving.valuation.figures import SCOPE, Valuation
from survival.tables.us_life import USLifeTable


def lead(review: Review, with_claims: bool = True) -> list[Part]:
    """The answer, and what must be said beside it."""
    valuation, totals = review.valuation, review.valuation.totals
    text = (
        f"About {dollars(totals['reserve'])} (gross) is still to be paid on "
        f"{counted(len(valuation.book), 'open claim')}, over the lives of the injured workers and their dependants."
    )
    if totals["ceded"] >= 0.5:
        text += (
            " Excess insurers, who cover each accident above a set amount, should pay back "
            f"{dollars(totals['ceded'])} (ceded). That leaves {dollars(totals['net'])} (net). None of these is"
        )
    else:
        text += " It is not"
    text += " discounted for interest."
    caveats = [line for line in valuation.caveats if line != SCOPE]
    if (skipped := valuation.portfolio.skipped) and not with_claims:
        caveats[0] = f"LEFT OUT: {counted(len(skipped), 'claim')} with errors."
    elsewhere = {"basis", *review.other_tables}
    if count := sum(problem.source not in elsewhere for problem in review.found.of("warning")):
        where = "under Data" if with_claims else "in the full report"
        caveats.append(f"{counted(count, 'warning')} about the data {'is' if count == 1 else 'are'} listed {where}.")
    found = accounts.findings(review.accounts, review.booking is not None)
    beside = " ".join(part for part in found if isinstance(part, str))
    cautions = [*map(Caution, caveats), *(part for part in found if not isinstance(part, str))]
    return [Lead(text), *cautions, *([Aside(beside)] if beside else [])]


def amounts(review: Review) -> Card:
    valuation, totals = review.valuation, review.valuation.totals
    lines = {"reserve": ("Gross", "all payments")}
    if totals["ceded"] >= 0.5:
        lines |= {"ceded": ("Ceded", "paid back by excess insurers"), "net": ("Net", "left for you to pay")}
    frame = pd.DataFrame(
        [(*words, totals[name], totals[f"{name}_pv"]) for name, words in lines.items()],
        columns=["", "note", "undiscounted", "discounted"],
    )
    titles = {
        "undiscounted": "Undiscounted\nas it will be paid",
        "discounted": f"Discounted\nworth today, {_interest(valuation)} interest",
    }
    grid = Grid(
        frame if valuation.basis.interest else frame.drop(columns="discounted"),
        {"*": "millions" if totals["reserve"] >= IN_MILLIONS else "dollars"},
        titles=titles,
        strong=[0, 2],
        note="note",
    )
    scope = "This best estimate, the reserve, has no margin for safety. It leaves out claims not yet reported"
    if totals["expense"]:
        scope += f", and {dollars(totals['expense'])} for handling claims, gross and undiscounted"
    return Card("What is still to be paid?", [grid, Aside(f"{scope}.")], "Reserve")


def compared(review: Review) -> Card:
    valuation, totals = review.valuation, review.valuation.totals
    reserve, settles = totals["reserve"], valuation.basis.settlement is not None
    bars = {"This estimate": reserve, "California's formula": totals["osip"], "On US Life": totals["us_life"]}
    points = [
        f"{findings.against(reserve, totals['osip'])} the formula of California's Office of Self-Insurance Plans "
        "(OSIP), which ignores medical inflation",
        f"{findings.against(reserve, totals['us_life'])} the cost if claimants lived as long as the US population "
        f"(US Life){' and none settled' * settles}",
    ]
    if reserve == totals["us_life"]:
        del bars["On US Life"], points[1]
    if case := valuation.case_reserves:
        claims, held, estimate = case
        some = f", on the {counted(claims, 'claim')} where one is given" if claims < len(valuation.book) else ""
        points.append(f"{findings.against(estimate, held)} the claims administrator's estimates (case reserves){some}")
        bars |= {} if some else {"Case reserves": held}
    chart = charts.compared("", bars, "This estimate", "Gross, undiscounted")
    return Card("How does it compare?", [chart, Bullets([sentence(point) for point in points])], "Reserve")


def assumptions(review: Review) -> Card:
    """The three that matter most, each with what a worse one would add."""
    valuation, basis = review.valuation, review.valuation.basis
    changes = review.sensitivities.drop_duplicates("scenario").set_index("scenario")["change_pv"]

    def if_worse(scenario: str, words: str) -> str:
        return f" {words} would add {dollars(changes[scenario])}." if changes.get(scenario, 0) >= 0.5 else ""

    points = [_lifetimes(valuation) + if_worse("Mortality down 10%", "A tenth fewer deaths at each age")]
    if valuation.totals["medical"]:
        rise = f"rise each year by {rate_text(basis.medical_trend)}" if basis.medical_trend else "never rise"
        points.append(f"Medical prices {rise}." + if_worse("Medical trend up 1 point", "One point more"))
    if basis.interest:
        points.append(
            f"Money earns interest {_interest(valuation)}." + if_worse("Interest down 1 point", "One point less")
        )
    if basis.settlement is not None:
        points.append(f"Some claims settle for a lump sum: {SETTINGS['settlement'].show(basis.settlement)}.")
    parts: list[Part] = [Bullets(points), Aside(f"These amounts are gross and {worth(valuation)}.")]
    if (advice := review.comparison.advice) and advice.reserves is not None and not advice.selected_is_in_range:
        advised = dollars(advice.reserves.loc["reserve"].iloc[0])
        parts.append(Caution(f"The deaths of past claimants point to {advised} instead, gross and undiscounted."))
    return Card("What does it assume?", parts, "Sensitivities")


def _lifetimes(valuation: Valuation) -> str:
    table, payees = valuation.basis.table, valuation.portfolio.payees
    if isinstance(table, USLifeTable):
        text = "Workers live as long as the US population"
    elif table.deaths:
        text = "Workers' lifetimes rest on those of past claimants"
    else:
        text = f"Workers' lifetimes follow the life table “{table_title(table.name)}”"
    if own := np.unique(payees.life[(payees.rated_age > 0) | (payees.mortality_multiple > 0)]).size:
        text += f", but for {counted(own, 'person', 'people')} assessed singly"
    return text + "." + " Lives lengthen each year." * bool(valuation.basis.improvement)


def _interest(valuation: Valuation) -> str:
    return at_interest(valuation).replace("on a curve, as if at", "at about")
