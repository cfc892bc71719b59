"""One claim laid open, for the report's page and for any other page that shows a claim.

There are two halves. `claim_views(valuation, claims)` gives each claim as a dict that `json.dumps` takes, with all
its wording. `Reserving.showClaim(element, view)`, in templates/claim.js, draws one into an element:

    <link rel="stylesheet" href="page.css"> <script src="page.js"></script> <script src="claim.js"></script>

`asset(name)` in `reserving.reports.assets` gives those three files. They need no inline script or style, load
nothing, and write text only as text. A view holds no name and no birth date. Its keys:

    id, about   the claim's number, and a line that describes it
    lead        the answer, as a sentence
    parts       each has a `heading`, and any of `text` (sentences), `facts` (pairs of a term and its words),
                `table` (`titles`, `rows` of text, how many first columns are `words`, `total` and `strong`) and `years`
    years       `first` (a year), `chance_of` (what, or ""), `open_ended` (the last row holds all later years), and
                `series`: whole dollars by year for each of SERIES, but for the chance, which is in thousandths
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from reserving.model.codes import REMARRIAGE, WORKER
from reserving.model.rates import NOMINAL, PV
from reserving.model.units import percent
from reserving.reports.blocks import cell_text
from reserving.reports.claim_terms import ClaimTerms
from reserving.reports.wording import CLAIM_TYPES, at_interest, counted, table_title
from reserving.valuation.claim_years import ClaimYears, claim_years
from reserving.valuation.figures import AMOUNTS, Valuation
from reserving.valuation.osip import expectancies, lumps_within
from survival.arrays import Ints

View = dict[str, Any]
SERIES = ("chance", "indemnity", "medical", "ceded", "gross_pv", "ceded_pv")
_AT_ONCE = 1000
# The years that hold the last of a claim's payments, up to this share, are shown as one.
_TAIL = 0.001
_EXPENSE = {"excluded": "", "included": "expense counts toward it", "pro_rata": "expense is shared pro rata"}


def claim_views(valuation: Valuation, claims: Sequence[int] | Ints) -> Iterator[View]:
    """`claims` are positions in `valuation.claims`; `valuation.portfolio.position(claim_id)` finds one."""
    viewer, positions = _Viewer(valuation), np.asarray(claims, dtype=np.intp)
    for first in range(0, len(positions), _AT_ONCE):
        some = positions[first : first + _AT_ONCE]
        for claim, years in zip(some.tolist(), viewer.years(claim_years(valuation, some)), strict=True):
            yield viewer.view(claim, years)


def _money(amount: float) -> str:
    return "" if isnan(amount) else f"{round(amount):,}"


def _table(titles: list[str], rows: list[list[str]], words: int = 1, total: bool = False) -> View:
    return {"titles": titles, "rows": rows, "words": words, "total": total}


def _by(frame: pd.DataFrame, keys: Any) -> dict[int, list[Any]]:
    groups = defaultdict(list)
    for key, row in zip(keys.tolist(), frame.itertuples(index=False), strict=True):
        groups[key].append(row)
    return groups


class _Viewer:
    def __init__(self, valuation: Valuation) -> None:
        portfolio = valuation.portfolio
        self.valuation, self.portfolio, self.terms = valuation, portfolio, ClaimTerms(valuation)
        self.amounts = np.column_stack([valuation.figures[name] for name in AMOUNTS])
        self.discounted = f"Discounted {at_interest(valuation)}"
        self.states = portfolio.read["state"][portfolio.lead]
        self.types = portfolio.read.labels("claim_type")[portfolio.lead]
        self.injured = pd.DatetimeIndex(portfolio.read.labels("injury_date")[portfolio.lead]).year.to_numpy()
        self.case = portfolio.read["case_reserve"][portfolio.lead]
        self.lasts = expectancies(portfolio, valuation.basis.us_life)
        self.osip_average, self.lumps = portfolio.care.osip_average, lumps_within(portfolio, self.lasts)
        self.items = _by(valuation.items, portfolio.items.claim) if portfolio.items else {}
        cells = valuation.layered.cells
        layers = valuation.layers.assign(column=cells[1]) if len(cells[0]) else None
        self.layers = {} if layers is None else _by(layers, cells[0])
        self.sharing = np.bincount(portfolio.cover.occurrence)

    def view(self, claim: int, years: View) -> View:
        figures = dict(zip(AMOUNTS, self.amounts[claim].tolist(), strict=True))
        state, injured = self.states[claim], self.injured[claim]
        about = [CLAIM_TYPES.get(self.types[claim]), f"injured in {injured:.0f}" * bool(injured == injured), state]
        notes, rules = self.terms.notes(claim), self.terms.rules(claim)
        parts = [
            {"heading": "", "table": self._amounts(claim, figures)},
            {"heading": "Who is paid, and on what terms", "facts": self.terms.facts(claim)},
            {"heading": "The law's rules", "table": _table(["Rule", "Section"], rules, 2)} if rules else None,
            self._care_plan(claim),
            self._cover(claim),
            self._osip(claim, figures),
            {"heading": "Defaults and warnings", "text": notes} if notes else None,
            {"heading": "Year by year", "years": years} if years["series"][0] else None,
        ]
        ceded = f" Excess insurers are expected to pay back ${figures['ceded']:,.0f} of it." * (figures["ceded"] >= 0.5)
        return {
            "id": str(self.portfolio.claim_ids[claim]),
            "about": ", ".join(filter(None, about)),
            "lead": f"${figures['reserve']:,.0f} is expected still to be paid, gross and undiscounted.{ceded}",
            "parts": [part for part in parts if part],
        }

    def _amounts(self, claim: int, figures: dict[str, float]) -> View:
        lines = {"Indemnity": "indemnity", "Medical": "medical", "Gross: all payments": "reserve"}
        if figures["ceded"]:
            lines |= {"Ceded to excess insurers": "ceded", "Net: what is left": "net"}
        lines |= {"Claim expense, gross, not in the above": "expense"} if figures["expense"] else {}
        lines |= {"On US Life, gross": "us_life", "OSIP formula, gross": "osip"}
        rows = [
            [words, _money(figures[name]), _money(figures.get(f"{name}_pv", np.nan))] for words, name in lines.items()
        ]
        rows += [] if isnan(self.case[claim]) else [["Case reserve, gross", _money(self.case[claim]), ""]]
        strong = [row for row, name in enumerate(lines.values()) if name in ("reserve", "net")]
        return _table(["Dollars", "Undiscounted", self.discounted], rows) | {"strong": strong}

    def _care_plan(self, claim: int) -> View | None:
        rows = [
            [
                f"{item.item or 'Unnamed'}{' (claim expense)' * (item.line == 'expense')}",
                ", ".join(filter(None, [_cost(item), _edge("from", item.start_date, item.start_age), _until(item)])),
                *map(_money, (item.reserve, item.reserve_pv)),
            ]
            for item in self.items.get(claim, ())
        ]
        titles = ["Item", "Cost at today's prices", "Gross, undiscounted", "Gross, discounted"]
        return {"heading": "Care plan", "table": _table(titles, rows, 2)} if rows else None

    def _cover(self, claim: int) -> View | None:
        if not self.layers:
            return None
        tower, owed = self.portfolio.cover, self.valuation.layered.owed.loss.by_layer
        occurrence, rows = tower.occurrence[claim], []
        for layer in self.layers.get(occurrence, ()):
            collectible = tower.collectible[occurrence, layer.column]
            width = "all" if isnan(layer.limit) else f"${layer.limit:,.0f}"
            terms = [f"{percent(layer.share)} of {width} above ${layer.retention:,.0f}", _EXPENSE[layer.expense]]
            terms.append(f"{percent(1 - collectible)} written off" * bool(collectible < 1))
            reached = "" if isnan(layer.year) else f"{layer.year:.0f}"
            rows.append(
                [
                    ", ".join(filter(None, [layer.layer, layer.carrier])),
                    "; ".join(filter(None, terms)),
                    cell_text(layer.chance, "percent"),
                    "already" if tower.attach[occurrence, layer.column] == 0 else reached,
                    *(_money(owed[measure, claim, layer.column] * collectible) for measure in (NOMINAL, PV)),
                ]
            )
        if not rows:
            return {"heading": "Excess cover", "text": ["No layer covers this claim."]}
        others = self.sharing[occurrence] - 1
        shared = f", with the {counted(others, 'other open claim')} of the same accident" if others else ""
        titles = ["Layer", "Terms", "Chance it is reached", "Likely year", "Ceded, undiscounted", "Ceded, discounted"]
        text = [f"${tower.paid[occurrence, 0]:,.0f} paid so far counts toward the retention{shared}."]
        return {"heading": "Excess cover", "text": text, "table": _table(titles, rows, 2)}

    def _osip(self, claim: int, figures: dict[str, float]) -> View:
        payees, table = self.portfolio.payees, table_title(self.valuation.basis.us_life)
        lives = [row for row in self.terms.rows(claim) if payees.life[row] == row and not isnan(payees.age[row])]
        lasts = "; ".join(f"{self.lasts[row]:.1f} years for the {self.terms.who(row)}" for row in lives)
        rows: list[list[Any]] = [
            ["Indemnity: the benefit and its rises for those years, with no remarriage", figures["osip_indemnity"]]
        ]
        for row in (row for row in lives if payees.role[row] == WORKER):
            average, years = self.osip_average[row], self.lasts[row]
            rows.append([f"Medical: ${average:,.2f} a year \N{MULTIPLICATION SIGN} {years:.1f} years", average * years])
            rows += [["Planned procedures, at today's prices", payees.planned[row]]] * bool(payees.planned[row])
        rows += [["Care items that fall as lumps in those years", self.lumps[claim]]] * bool(self.lumps[claim])
        cells = [[words, _money(amount)] for words, amount in [*rows, ["OSIP formula", figures["osip"]]]]
        text = (
            "The formula of California's Office of Self-Insurance Plans has no rise in medical prices and no discount."
        )
        return {
            "heading": "OSIP worksheet",
            "text": [text + f" Life expectancy on {table}: {lasts}." * bool(lasts)],
            "table": _table(["Dollars", "Gross, undiscounted"], cells, total=True),
        }

    def years(self, flows: ClaimYears) -> Iterator[View]:
        indemnity, medical, ceded, payees = flows.indemnity, flows.medical, flows.ceded, self.portfolio.payees
        gross_pv = indemnity[PV] + medical[PV]
        amounts = np.stack([indemnity[NOMINAL], medical[NOMINAL], ceded[NOMINAL], gross_pv, ceded[PV]], 1)
        from_then = np.cumsum(amounts[..., ::-1], axis=2)[..., ::-1]
        left = from_then[:, 0] + from_then[:, 1]
        paying = (left >= 0.5).sum(axis=1)
        shown = np.minimum((left > _TAIL * left[:, :1]).sum(axis=1) + 1, paying)
        claims = np.arange(len(shown))
        amounts[claims, :, shown - 1] = from_then[claims, :, shown - 1]
        series = np.concatenate([1000 * np.nan_to_num(flows.chance)[:, None], amounts], axis=1).round().astype(np.int64)
        # Medical takes up the rounding, so that a claim that is all ceded has a net of 0.
        series[:, 2] = np.where(amounts[:, 1] > 0, amounts[:, :2].sum(axis=1).round() - series[:, 1], 0)
        for claim, life in enumerate(flows.life.tolist()):
            single = " and single" * bool(payees.annuity[life] == REMARRIAGE)
            chance_of = f"the {self.terms.who(life).partition(',')[0]} is alive{single}"
            yield {
                "first": self.valuation.basis.as_of.year + 1,
                "chance_of": "" if isnan(flows.chance[claim, 0]) else chance_of,
                "open_ended": bool(paying[claim] > shown[claim]),
                "series": series[claim, :, : shown[claim]].tolist(),
            }


def _cost(item: Any) -> str:
    quantity = "" if pd.isna(item.quantity) else f" \N{MULTIPLICATION SIGN} {item.quantity:g}"
    amount = "" if pd.isna(item.amount) else f"${item.amount:,.2f}{quantity}, "
    return f"{amount}{'yearly' if pd.isna(item.frequency) else item.frequency}"


def _until(item: Any) -> str:
    return _edge("until", item.end_date, item.end_age)


def _edge(word: str, day: Any, age: float) -> str:
    return f"{word} {day.year}" if not pd.isna(day) else "" if pd.isna(age) else f"{word} age {age:g}"
