"""Each claim's terms in plain words: who is paid, how much, for how long, and on which table and law.

No name or birth date is read here. Ages are whole, and dates are years.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from math import isfinite, isnan

import numpy as np

from reserving.model.codes import CERTAIN, REMARRIAGE, WORKER
from reserving.model.rate_terms import rate_text
from reserving.model.streams import LONGEST, NOBODY
from reserving.model.units import day_of, percent
from reserving.reports.wording import counted, field_words, listed, sentence, table_title
from reserving.valuation.figures import Valuation
from reserving.valuation.mortality_notes import mortality_of
from survival.arrays import Floats
from survival.dates import DAYS_PER_YEAR, year_of

Fact = tuple[str, str]
# By role, then by sex: unknown, male and female.
_PEOPLE = (
    ("injured worker", "injured worker, a man", "injured worker, a woman"),
    ("spouse", "widower", "widow"),
    ("child", "son", "daughter"),
    ("other dependant", "other dependant, a man", "other dependant, a woman"),
)
_SPOUSES = ("spouse", "husband", "wife")
_KNOWN_AS = ("", "spouse dependants dependents", "child children dependants dependents", "dependants dependents")
_NOT_THE_LAW_S = ("annual_medical", "planned_medical")


class ClaimTerms:
    """What is the same for every claim of a valuation is worked out once."""

    def __init__(self, valuation: Valuation) -> None:
        self.valuation, self.portfolio, self.basis = valuation, valuation.portfolio, valuation.basis
        self.payees = payees = valuation.portfolio.payees
        self._order = np.argsort(payees.claim, kind="stable")
        self._bounds = np.searchsorted(payees.claim[self._order], np.arange(len(valuation.book) + 1))
        self._years = {name: self._year(getattr(payees, name)) for name in ("start", "end", "planned_time")}
        self._medical = self.portfolio.care.yearly(self.basis.medical_prices)
        self._on_table = self.portfolio.on_table()
        self._tables: dict[tuple[object, ...], str] = {}
        self._laws = {law.state: law.title for law in self.portfolio.laws(self.basis)}

    def rows(self, claim: int) -> list[int]:
        rows: list[int] = self._order[self._bounds[claim] : self._bounds[claim + 1]].tolist()
        return rows

    def who(self, row: int) -> str:
        """As "widow, 42"."""
        payees = self.payees
        person = _PEOPLE[payees.role[row]][payees.sex[row]]
        if payees.survivor[row] and person.startswith("widow"):
            person = _SPOUSES[payees.sex[row]]
        return person if isnan(age := payees.whole_age[row]) else f"{person}, aged {age:.0f}"

    def in_brief(self, rows: list[int]) -> str:
        """As "Widow, 42, and 2 others"."""
        first = min(rows, key=lambda row: self.payees.role[row])
        person = re.sub("injured |, a (wo)?man|aged ", "", self.who(first)).capitalize()
        return person + f", and {counted(len(rows) - 1, 'other')}" * (len(rows) > 1)

    def search_words(self, rows: list[int]) -> str:
        payees = self.payees
        words = (f"{self.who(row).partition(', aged')[0]} {_KNOWN_AS[payees.role[row]]}" for row in rows)
        return " ".join(dict.fromkeys(words)) + " rated age" * any(payees.rated_age[row] > 0 for row in rows)

    def law(self, row: int) -> str:
        return str(self._laws.get(self.portfolio.records["state"][row], ""))

    def facts(self, claim: int) -> list[Fact]:
        rows, facts = self.rows(claim), []
        for row in rows:
            who, later = self.who(row), self.payees.life[row] != row
            words = [self._benefit(row), *self._by_law(row), *([] if later else self._table(row))]
            facts.append(("The same worker" if later else who[0].upper() + who[1:], " ".join(map(sentence, words))))
        facts += [("Medical", self._care(row)) for row in rows if self._medical[row] or self.payees.planned[row]]
        if isfinite(cap := self.portfolio.cap[claim]):
            families = self.portfolio.families
            if families and (family := families.family[rows].max()) != NOBODY and families.fixed_sum[family]:
                facts.append(
                    ("Fixed sum", f"The family's benefit is paid whoever lives, until another ${cap:,.0f} is paid.")
                )
            else:
                facts.append(("Cap", f"No more than ${cap:,.0f} of indemnity is still to be paid."))
        if self._settles[claim]:
            cost = percent(self.basis.settlement_cost or 0.0)
            facts.append(("Settlement", f"The claim may settle, for a lump sum of {cost} of its value at the time."))
        return [*facts, ("Law", self._law(rows))]

    def rules(self, claim: int) -> list[list[str]]:
        """The rules of law that it rests on, each with its section."""
        return [list(rule) for rule in self._rules.get(self.portfolio.claim_ids[claim], ())]

    def notes(self, claim: int) -> list[str]:
        """Its defaults and warnings, without the cells' values."""
        return list(self._notes.get(self.portfolio.claim_ids[claim], ()))

    def _benefit(self, row: int) -> str:
        payees, weeks = self.payees, self.basis.weeks_per_year
        if not payees.rate[row] or payees.end[row] <= payees.start[row]:
            return "no weekly benefit is still to be paid"
        words = f"${payees.rate[row] / weeks:,.2f} a week"
        if payees.survivor[row]:
            words += " once the worker has died"
        if payees.start[row] > 0:
            words += f" from {self._years['start'][row]:.0f}"
        parts = [f"{words}, {self._lasting(row)}", *self._rises(row)]
        if payees.offset[row]:
            age = self.portfolio.records["offset_age"][row]
            parts.append(f"${payees.offset[row] / weeks:,.2f} a week comes off from age {age:g}")
        if payees.dowry[row] and payees.annuity[row] == REMARRIAGE:
            length = payees.dowry[row] * weeks
            lump = f"{length:.4g} weeks' benefit" if length >= 2 else f"${payees.dowry[row] * payees.rate[row]:,.0f}"
            most = "up to " * bool(payees.provisions and payees.provisions.dowry_runs_off[row])
            parts.append(f"remarriage brings a lump sum of {most}{lump}")
        families = self.portfolio.families
        if families and families.family[row] != NOBODY and len(self.rows(payees.claim[row])) > 1:
            parts.append("this is a share of the family's benefit, which the law resets as dependants leave")
        return " ".join(map(sentence, parts))

    def _by_law(self, row: int) -> list[str]:
        """What a law does to the benefit beyond the columns of a claim. Its rules give the reasons."""
        if (law := self.payees.provisions) is None:
            return []

        def weekly(yearly: float) -> str:
            return f"${abs(yearly) / self.basis.weeks_per_year:,.2f} a week"

        def year(time: float) -> str:
            return f"{self._year(np.array(time)):.0f}"

        parts = []
        if law.held_until[row] > 0:
            parts.append(f"its first rise is in {year(law.held_until[row])}")
        if isfinite(law.ceiling[row]):
            parts.append(f"rises stop at {weekly(law.ceiling[row])}")
        if isfinite(law.withdrawn_at[row]):
            parts.append(f"its rises are withdrawn in {year(law.withdrawn_at[row])}")
        cuts = sorted(self._cuts.get(row, ()))
        # The rate shown is already without what was `taken_off`.
        if (now := sum(amount for time, amount in cuts if time <= 0) - law.taken_off[row]) >= 1:
            parts.append(f"{weekly(now)} comes off")
        later = [(time, amount) for time, amount in cuts if time > 0]
        if len(later) > 2:
            parts.append(f"offsets change it in steps, from {year(later[0][0])} to {year(later[-1][0])}")
        for time, amount in later if len(later) <= 2 else ():
            parts.append(f"{weekly(amount)} {'comes off' if amount > 0 else 'is given back'} from {year(time)}")
        if law.pension[row]:
            parts.append(f"a life pension of {weekly(law.pension[row])} is paid from {year(law.pension_start[row])}")
        if isfinite(law.weds_until[row]) and self.payees.annuity[row] == REMARRIAGE:
            parts.append(f"only a remarriage by {year(law.weds_until[row])} counts")
        if law.step_up[row]:
            parts.append(f"it rises by {percent(law.step_up[row])} when the other dependant dies")
        if law.floor[row] > 0:
            parts.append(f"at least ${law.floor[row]:,.0f} more is owed on the claim, whoever lives")
        if law.due_now[row]:
            parts.append(f"${law.due_now[row]:,.0f} is due at once")
        return parts

    def _lasting(self, row: int) -> str:
        annuity = self.payees.annuity[row]
        end = f"{self._years['end'][row]:.0f}" if self.payees.end[row] < LONGEST else ""
        if annuity == CERTAIN:
            return f"until {end or 'the cap is reached'}, taken as certain"
        if annuity == REMARRIAGE:
            return "until death or remarriage" + f", and no later than {end}" * bool(end)
        return f"until {end}, or death if that is sooner" if end else "for life"

    def _rises(self, row: int) -> list[str]:
        payees, indexed = self.payees, self.portfolio.indexed
        if indexed is not None and not isnan(indexed.most[row]):
            most = f", by at most {percent(indexed.most[row])}" if indexed.most[row] < 1 else ""
            words = f"it rises each year with wages ({rate_text(indexed.rates)}){most}"
        elif payees.cola[row] and payees.simple[row]:
            rise = payees.cola[row] * payees.cola_base[row] / self.basis.weeks_per_year
            words = f"each year the weekly amount rises by ${rise:,.2f}"
        elif payees.cola[row]:
            words = f"it rises {percent(payees.cola[row])} a year"
        else:
            return []
        last = self.portfolio.records["cola_end_age"][row]
        return [words if isnan(last) else f"{words}, until age {last:g}"] if payees.last_step[row] > 0 else []

    def _table(self, row: int) -> list[str]:
        payees = self.payees
        if isnan(payees.age[row]) or (payees.annuity[row] == CERTAIN and payees.role[row] != WORKER):
            return []
        alike = (self._on_table[row], payees.claim_type[row], str(payees.mortality_multiple[row]))
        if alike not in self._tables:
            name, comma, changes = mortality_of(payees, row, self.basis).partition(", ")
            self._tables[alike] = f"{table_title(name)}{comma}{changes}"
        rated = "" if isnan(age := payees.rated_age[row]) else f", at a rated age of {np.floor(age):.0f}"
        return [f"Life table: {self._tables[alike]}{rated}"]

    def _care(self, row: int) -> str:
        parts = []
        if yearly := self._medical[row]:
            averaged = self.portfolio.medical.averaged[row] and not self._planned[row]
            source = "an average of past payments" if averaged else "as the claims file gives it"
            parts.append(f"${yearly:,.0f} a year at today's prices, for life, {source}")
            if self.basis.medical_by_age:
                parts.append("it changes with age")
        if planned := self.payees.planned[row]:
            parts.append(f"a procedure of ${planned:,.0f} is planned for {self._years['planned_time'][row]:.0f}")
        trend = self.basis.medical_trend
        return " ".join(
            map(sentence, [*parts, f"prices rise each year by {rate_text(trend)}" if trend else "prices never rise"])
        )

    def _law(self, rows: list[int]) -> str:
        state = self.portfolio.records["state"][rows[0]]
        if state not in self._laws:
            return f"{f'None is on file for {state}' if state else 'None was applied'}: the terms are the claim's own."
        filled = dict.fromkeys(name for row in rows for name in self._filled.get(row, ()))
        supplied = (
            f"It supplied: {listed(list(filled))}." if filled else "The claim's own terms left it nothing to supply."
        )
        return f"{sentence(self._laws[state])} {supplied}"

    def _year(self, times: Floats) -> Floats:
        years: Floats = year_of(day_of(self.basis.as_of) + np.clip(np.nan_to_num(times), 0, LONGEST) * DAYS_PER_YEAR)
        return years

    @cached_property
    def _cuts(self) -> dict[int, list[tuple[float, float]]]:
        assert self.payees.provisions is not None
        cuts, by_row = self.payees.provisions.cuts, defaultdict(list)
        for row, time, amount in zip(cuts.payee.tolist(), cuts.time, cuts.amount, strict=True):
            by_row[row].append((time, amount))
        return by_row

    @cached_property
    def _planned(self) -> list[bool]:
        return list(self.portfolio.care.planned)

    @cached_property
    def _settles(self) -> list[bool]:
        return list(self.valuation.book.settlers != NOBODY)

    @cached_property
    def _rules(self) -> dict[str, dict[Fact, None]]:
        rules: dict[str, dict[Fact, None]] = defaultdict(dict)
        if self.portfolio.cited:
            for claim_id, rule, section in self.valuation.law_terms[["claim_id", "rule", "section"]].to_numpy():
                rules[claim_id][rule, section] = None
        return rules

    @cached_property
    def _filled(self) -> dict[int, list[str]]:
        """The terms that a law gave each row."""
        records, filled = self.portfolio.records, defaultdict(list)
        for name in (name for name in records.columns if name not in _NOT_THE_LAW_S):
            for row in np.flatnonzero(records.given(name) & ~self.portfolio.read.given(name)).tolist():
                filled[row].append(field_words(name))
        return filled

    @cached_property
    def _notes(self) -> dict[str, Iterable[str]]:
        notes: dict[str, dict[str, None]] = defaultdict(dict)
        for problem in self.valuation.found.found:
            # What a law filled in is among the claim's terms.
            if len(problem.claim_ids) and not problem.fault.startswith("applied"):
                subject = f"the {field_words(problem.name)}" if problem.name else problem.column
                subject *= not problem.fault.startswith("(")
                note = "Warning: " * (problem.severity == "warning") + sentence(f"{subject} {problem.fault}".strip())
                for claim_id in set(problem.claim_ids):
                    notes[claim_id][note] = None
        return dict(notes)
