"""Applying benefit laws: they fill blank columns, and never override a given one."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from reserving.benefits.families import MOST_CHILDREN, Families
from reserving.benefits.payees import ages, next_anniversary, yearly_rates
from reserving.benefits.streams import NOBODY
from reserving.intake import codes
from reserving.intake.claims import payee_codes
from reserving.intake.codes import CERTAIN, CHILD, FATAL, LIFE, OTHER, PP, PT, REMARRIAGE, SPOUSE, WORKER, YES
from reserving.intake.law_files import Death, Escalation, Law, LifePension, PermanentTotal, Version, shipped_laws
from reserving.intake.records import Records
from reserving.units import DAYS_PER_YEAR, add_years, day_of, year_of
from survival.arrays import Column, Flags, Floats

_ASK = "Give the rate being paid."
_RATE = "weekly_benefit"
# No law pays a child as a student beyond this age, so a later end means a lifelong benefit.
_OLDEST_STUDENT = 26


@dataclass(eq=False)
class Rows:
    """The claim rows that a law is being applied to, and the families found so far."""

    records: Records
    today: float
    weeks_per_year: float
    escalation: float | None
    role: Column = field(init=False)
    age: Floats = field(init=False)
    paid_rate: Floats = field(init=False)  # weekly, as given
    family: Column = field(init=False)
    tables: list[tuple[Floats, Floats, Floats, Floats]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.role, self.age = payee_codes(self.records), ages(self.records, self.today)
        self.paid_rate = yearly_rates(self.records, self.weeks_per_year) / self.weeks_per_year
        self.family = np.full(len(self.records), NOBODY)

    def fill(self, name: str, rows: Flags, values: Floats | float) -> None:
        if (blank := rows & ~self.records.given(name)).any():
            self.records.columns[name] = np.where(blank, values, self.records[name]).astype(self.records[name].dtype)

    def per_claim(self, values: Column) -> Floats:
        """The sum over each row's claim."""
        claim = self.records.claims[0]
        return np.bincount(claim, values)[claim].astype(float)

    def open_ended(self) -> Flags:
        return ~self.records.given("end_age") & ~self.records.given("end_date")


def apply_laws(
    records: Records, own_laws: Iterable[Law], as_of: date, weeks_per_year: float, escalation: float | None
) -> Families | None:
    """Fill the blanks of `records` that its states' laws settle, and say what was assumed."""
    rows = Rows(records, day_of(as_of), weeks_per_year, escalation)
    state, kind, injury = records["state"], records["claim_type"], records["injury_date"]
    needs_law, lawless = np.isnan(rows.paid_rate) & records.given("weekly_wage"), records.given("state")
    laws = {law.code: law for law in (*shipped_laws(), *own_laws)}
    for code, law in laws.items():
        if not (here := state == code).any():
            continue
        lawless = lawless & ~here
        pension = (kind == PP) & (records["annuity"] != CERTAIN) & rows.open_ended() & bool(law.life_pension)
        benefits: list[tuple[Flags, list[PermanentTotal] | list[LifePension] | list[Death]]] = [
            ((kind == PT) & (rows.role == WORKER), law.permanent_total),
            (pension & (rows.role == WORKER), law.life_pension),
            (kind == FATAL, law.death),
        ]
        for claimed, versions in benefits:
            uncovered = here & claimed
            for version in versions:
                if (covered := uncovered & _covers(version, injury)).any():
                    uncovered = uncovered & ~covered
                    _apply(rows, covered, law, version)
            fault = f"is blank, or is a date that no version of the {law.title} covers"
            records.flag("error", uncovered & needs_law, "injury_date", fault, f"{_ASK} Or correct the date.")
            records.flag(
                "warning",
                uncovered & ~needs_law,
                "injury_date",
                f"{fault}, so the law was not applied",
                "Give the benefit's terms in full.",
            )
    known = f"The laws on file are {', '.join(laws)}."
    records.flag(
        "error", lawless & needs_law, "state", "has no benefit law on file", f"{_ASK} Or add a law file. {known}"
    )
    records.flag(
        "warning",
        lawless & ~needs_law,
        "state",
        "has no benefit law on file, so the columns were valued as given",
        known,
    )
    if not rows.tables:
        return None
    with_spouse, spouse_share, alone, owed = (np.concatenate(part) for part in zip(*rows.tables, strict=True))
    return Families(rows.family, with_spouse, spouse_share, alone, owed)


def _covers(version: Version, injury: Floats) -> Flags:
    covers = np.ones(len(injury), dtype=bool)
    if version.first_injury:
        covers &= injury >= day_of(version.first_injury)
    if version.last_injury:
        covers &= injury <= day_of(version.last_injury)
    return covers


def _apply(rows: Rows, covered: Flags, law: Law, version: PermanentTotal | LifePension | Death) -> None:
    if isinstance(version, PermanentTotal):
        _permanent_total(rows, covered, law, version)
    elif isinstance(version, Death):
        _death(rows, covered, law, version)
    else:
        covered = covered & ~(rows.records["rating"] < version.least_rating)
        points = np.where(rows.records["rating"] < 100, rows.records["rating"] - version.points_over, np.nan)
        unrated = covered & np.isnan(rows.paid_rate) & rows.records.given("weekly_wage") & np.isnan(points)
        rows.records.flag(
            "error",
            unrated,
            "rating",
            "is blank or 100, and a life pension depends on it",
            f"{_ASK} Or give the rating.",
        )
        _set_rate(
            rows,
            covered,
            version.share_per_point * points * np.minimum(rows.records["weekly_wage"], version.most_wage),
            version.escalation,
        )
        undated = (
            covered
            & np.isnan(rows.paid_rate)
            & ~unrated
            & rows.records.given("weekly_wage")
            & ~rows.records.given("start_date")
        )
        rows.records.flag(
            "warning",
            undated,
            "start_date",
            "is blank, so the life pension was taken as in payment",
            "Give the date on which the fixed weeks end.",
        )
    undated_law = (
        " Its effective dates are not known: this is the current text."
        if not version.first_injury and not version.last_injury
        else ""
    )
    said = f"applied the {law.title} ({version.citation or law.citation}).{undated_law} {' '.join(law.notes)}"
    rows.records.flag("default", covered, "state", said.rstrip(". "))


def _limits(rows: Rows, covered: Flags, law: Law) -> tuple[Floats, Floats]:
    """Each row's least and most weekly benefit; NaN where the law has limits for other years only."""
    least, most = np.zeros(len(covered)), np.full(len(covered), np.inf)
    computed = covered & np.isnan(rows.paid_rate) & rows.records.given("weekly_wage")
    if law.weekly_limits == "not on file":
        fault = "gave the rate, without the law's weekly minimum and maximum, which are not on file"
        rows.records.flag("warning", computed, "weekly_wage", fault, f"{_ASK} It wins over a computed one.")
    elif not isinstance(law.weekly_limits, str):
        year = year_of(rows.records["injury_date"])
        least[:] = most[:] = np.nan
        for listed, limits in law.weekly_limits.items():
            least[year == listed], most[year == listed] = limits
        rows.records.flag(
            "error",
            computed & np.isnan(most),
            _RATE,
            "is blank, and the weekly limits for that injury year are not on file",
            _ASK,
        )
    return least, most


def _set_rate(rows: Rows, covered: Flags, at_injury: Floats, escalation: Escalation | None) -> None:
    records, raised = rows.records, np.zeros(len(covered), dtype=bool)
    if escalation:
        raised = _escalate(rows, covered, at_injury, escalation)
    computed = covered & np.isnan(rows.paid_rate) & ~np.isnan(at_injury)
    records.flag(
        "error", computed & raised, _RATE, "is blank, and COLAs have raised the rate since the wage set it", _ASK
    )
    rows.fill(_RATE, computed, at_injury)
    gap = np.where(covered, rows.paid_rate - at_injury, 0.0)
    differs = np.abs(gap) > np.maximum(0.005 * at_injury, 0.5)
    explained = raised & (gap > 0)
    records.flag(
        "warning",
        differs & ~explained,
        _RATE,
        "disagrees with the rate that the wage gives; the rate given was used",
        "Check both.",
    )
    records.flag(
        "note",
        differs & explained,
        _RATE,
        "is above the rate that the wage gives, as COLAs would make it; the rate given was used",
    )


def _escalate(rows: Rows, covered: Flags, at_injury: Floats, escalation: Escalation) -> Flags:
    """Fill in the COLA, and return the rows that have had, or may have had, a step already."""
    records = rows.records
    if escalation.rate is None and rows.escalation is None:
        remedy = "Set escalation on the basis, or give cola."
        records.flag(
            "warning",
            covered & ~records.given("cola"),
            "cola",
            "follows a wage index by law, but no future rate is set, so it was taken as 0",
            remedy,
        )
    rate = escalation.rate if escalation.rate is not None else max(rows.escalation or 0.0, 0.0)
    rows.fill("cola", covered, min(rate, np.inf if escalation.most is None else escalation.most))
    rows.fill("cola_kind", covered, codes.COLA_KIND.levels.index(escalation.kind))
    if escalation.end_age:
        rows.fill("cola_end_age", covered, escalation.end_age)
    entitled = np.fmax(np.fmax(records["injury_date"], records["death_date"]), records["start_date"])
    first = add_years(entitled, 1)
    if escalation.on:
        step_day = np.full(len(covered), day_of(date.fromisoformat(f"1850-{escalation.on}")))
        first = next_anniversary(step_day, entitled)
        rows.fill("next_cola_date", covered, next_anniversary(step_day, np.fmax(entitled, rows.today)))
    last = rows.today + np.fmin(records["cola_end_age"] - rows.age, 0.0) * DAYS_PER_YEAR
    steps = np.maximum(np.floor((last - first) / DAYS_PER_YEAR + 0.002) + 1, 0.0)
    if escalation.kind == "simple":
        # Without a wage, the original rate is found by taking the steps back out.
        original = np.where(
            np.isnan(at_injury), rows.paid_rate / (1 + rate * steps), np.fmin(at_injury, rows.paid_rate)
        )
        rows.fill("cola_base", covered & (records["cola_kind"] == codes.SIMPLE), original)
    raised: Flags = ~(steps == 0)
    return raised


def _permanent_total(rows: Rows, covered: Flags, law: Law, version: PermanentTotal) -> None:
    records = rows.records
    _set_rate(
        rows, covered, np.clip(version.share * records["weekly_wage"], *_limits(rows, covered, law)), version.escalation
    )
    open_ended = covered & rows.open_ended()
    if version.late_injury_age and version.late_injury_years:
        late = rows.age - (rows.today - records["injury_date"]) / DAYS_PER_YEAR >= version.late_injury_age
        rows.fill("end_date", open_ended & late, add_years(records["injury_date"], version.late_injury_years))
        open_ended &= ~late
    if version.end_age:
        rows.fill("end_age", open_ended, version.end_age)


def _death(rows: Rows, covered: Flags, law: Law, version: Death) -> None:
    records, role = rows.records, rows.role
    spouse, child = covered & (role == SPOUSE), covered & (role == CHILD)
    student = (records["student"] == YES) & (version.student_end_age is not None)
    rows.fill(
        "end_age",
        child & rows.open_ended() & (records["annuity"] != LIFE),
        np.where(student, version.student_end_age or 0, version.child_end_age),
    )
    if version.fixed_sum:
        rows.fill("annuity", covered & ~child, CERTAIN)
    rows.fill("annuity", spouse, REMARRIAGE if version.remarriage_ends else LIFE)
    rows.fill("remarriage_weeks", spouse & (records["annuity"] == REMARRIAGE), version.remarriage_weeks)
    if version.totals:
        sums = np.array([np.nan if total == "ask" else total for total in version.totals], dtype=float)
        total = sums[np.clip(rows.per_claim(covered).astype(int), 1, len(sums)) - 1]
        unfilled = covered & ~records.given("max_total")
        records.flag(
            "error",
            unfilled & np.isnan(total),
            "max_total",
            "is blank, and the law's total for this claim is not on file",
            "Give max_total.",
        )
        if len(sums) > 1:
            records.flag(
                "default",
                unfilled,
                "max_total",
                "is blank: the sum is that for the dependants listed, as if they were all who qualified",
            )
        rows.fill("max_total", covered, total)

    ends_in = np.fmin(
        np.fmin((records["end_date"] - rows.today) / DAYS_PER_YEAR, records["end_age"] - rows.age), np.inf
    )
    member = covered & ((role != OTHER) | version.fixed_sum)
    eligible = member & ((ends_in > 0) | (version.fixed_sum & (rows.per_claim(member & (ends_in > 0)) == 0)))
    children = np.minimum(rows.per_claim(child & eligible), MOST_CHILDREN).astype(int)
    has_spouse = rows.per_claim(spouse & eligible) > 0
    least, most = _limits(rows, covered, law)
    least = np.maximum(least, version.least_weekly or 0.0)

    def family_totals(wage: Floats, at: Column, bounded: Flags) -> list[Floats]:
        """Weekly amounts with a spouse, her own part, and without one, by the number of children."""
        together, hers, alone = (
            np.array(shares)[np.minimum(np.arange(MOST_CHILDREN + 1), len(shares) - 1)]
            for shares in (version.with_spouse, version.spouse_share, [0.0, *version.children_alone])
        )
        low, high = (np.where(bounded, bound, default)[at, None] for bound, default in ((least, 0.0), (most, np.inf)))
        with_spouse, without = (
            np.clip(wage[at, None] * shares, low, high) * (shares > 0) for shares in (together, alone)
        )
        return [with_spouse, with_spouse * hers / np.maximum(together, 1e-12), without]

    at = np.flatnonzero(covered)
    together, hers, alone = (
        table[np.arange(len(at)), children[at]] for table in family_totals(records["weekly_wage"], at, covered)
    )
    at_injury = np.full(len(covered), np.nan)
    each_child = np.where(has_spouse[at], together - hers, alone) / np.maximum(children[at], 1)
    at_injury[at] = np.where(role[at] == SPOUSE, hers, each_child) * eligible[at]
    if version.fixed_sum:
        at_injury[at] = together / np.maximum(rows.per_claim(eligible)[at], 1) * eligible[at]
    else:
        # Other dependants share what the family's ceiling leaves over.
        ceiling = np.minimum(max(version.with_spouse + version.children_alone) * records["weekly_wage"], most)
        room = np.maximum(ceiling - rows.per_claim(np.nan_to_num(at_injury) * member), 0.0)
        share = np.nan if version.other_share is None else version.other_share
        others = covered & ~member
        at_injury[others] = np.minimum(share * records["weekly_wage"], room / np.maximum(rows.per_claim(others), 1))[
            others
        ]
    # How a family's total is split among its members varies in practice, so only the total is compared.
    all_given = rows.per_claim(eligible & np.isnan(rows.paid_rate)) == 0
    given_total = rows.per_claim(np.nan_to_num(rows.paid_rate) * eligible)
    as_split = rows.paid_rate * rows.per_claim(at_injury * eligible) / np.maximum(given_total, 1e-12)
    _set_rate(rows, covered, np.where(eligible & all_given, as_split, at_injury), version.escalation)

    heads = _follow_family(rows, eligible, child, ends_in, version)
    if len(heads):
        # With no wage on file the law still gives the proportions in which the total moves.
        bounded = records.given("weekly_wage") & ~np.isnan(most)
        tables = family_totals(np.where(bounded, records["weekly_wage"], 1.0), heads, bounded)
        paying = np.where(has_spouse[heads, None] | version.fixed_sum, tables[0], tables[2])
        now = np.maximum(paying[np.arange(len(heads)), children[heads]], 1e-12)[:, None]
        owed = np.zeros(len(heads))
        if version.fixed_sum:
            yearly = rows.per_claim(np.nan_to_num(yearly_rates(records, rows.weeks_per_year)) * eligible)[heads]
            owed = np.maximum(records["max_total"] - np.nan_to_num(records["paid_indemnity"]), 1e-9)[
                heads
            ] / np.maximum(yearly, 1e-9)
            tables = [tables[2], 0 * tables[1], tables[2]]  # once the sum is paid, only children count
        rows.tables.append((tables[0] / now, tables[1] / now, tables[2] / now, owed))


def _follow_family(rows: Rows, eligible: Flags, child: Flags, ends_in: Floats, version: Death) -> Column:
    """Number the families whose total will move with eligibility, and return a row of each."""
    records = rows.records
    claim = records.claims[0]
    family = eligible & (rows.per_claim(child & eligible) > 0)
    own_terms = (records["start_date"] > rows.today) | (records["offset_weekly"] > 0)
    for name in ("cola", "next_cola_date"):
        values = np.nan_to_num(records[name])
        own_terms |= np.abs(values - rows.per_claim(values * family) / np.maximum(rows.per_claim(family), 1)) > 1e-9
    if version.fixed_sum:
        own_terms |= (records["cola"] > 0) | (~child & ((records["annuity"] != CERTAIN) | np.isfinite(ends_in)))
    lifelong = child & (records["annuity"] > CERTAIN) & (rows.age + ends_in > _OLDEST_STUDENT)
    apart = family & ((rows.per_claim(own_terms & family) > 0) | (rows.per_claim(lifelong & family) > 1))
    fault = "has members on differing terms, or two children paid for life, so shares were fixed, with no step-ups"
    records.flag("warning", apart, "state", fault, "Give the members the same COLA and no start date or offset.")
    members = np.flatnonzero(family & ~apart)
    _, first, number = np.unique(claim[members], return_index=True, return_inverse=True)
    rows.family[members] = number + sum(len(tables[0]) for tables in rows.tables)
    return members[first]
