"""Why the reserve moved between two valuations, in steps that leave no residual."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reserving.benefits.book import schedules, workers_of
from reserving.benefits.medical import Medical
from reserving.engine.expected import amount_due
from reserving.intake.files.claims import payee_codes
from reserving.intake.reader.records import Records
from reserving.model.assumptions import SETTINGS, Assumptions
from reserving.model.codes import BLANK, CERTAIN, CLOSED, DEATH, EXIT_REASON, OTHER_EXIT, REMARRIED, REOPENED, WORKER
from reserving.model.problems import InputError
from reserving.model.rate_terms import SpotRates
from reserving.model.rates import NOMINAL, PV
from reserving.model.streams import INDEMNITY, NOBODY
from reserving.model.units import day_of
from reserving.valuation.development import development, settlements
from reserving.valuation.figures import Valuation
from reserving.valuation.levels import (
    CEDED,
    first_years,
    gained_by_new_cover,
    is_same,
    level,
    level_of,
    revalued,
    worn_cover,
)
from reserving.valuation.portfolio import Portfolio
from survival.arrays import Flags, Floats
from survival.dates import DAYS_PER_YEAR, add_years
from survival.tables.curves import MAX_AGE

STEPS = {
    "opening": "Opening",
    "restatement": "Restatement of the opening",
    "expected_payments": "Expected payments",
    "interest": "Interest",
    "deaths_and_remarriages": "Deaths and remarriages against expected",
    "other_closures": "Other closures",
    "new_claims": "New claims",
    "benefit_changes": "Benefit changes",
    "medical_changes": "Medical changes",
    "excess_cover": "Excess cover",
    "other_assumptions": "Escalation, law and averaging",
    "table": "Tables",
    "medical_trend": "Medical trend",
    "interest_rate": "Interest rate",
    "closing": "Closing",
}
_ONLY_IF_ANY = ("restatement", "excess_cover", "other_assumptions")
ROLLED = ("reserve_pv", "reserve", "net", "net_pv")


@dataclass(frozen=True, eq=False, repr=False)
class RollForward:
    """`by_claim` has each claim's `status` and its steps in gross present value, and `by_measure` the same for each
    of ROLLED. `steps` has their totals. `payments` sets actual beside expected, for the claims that were open at
    the start; `development` is their run-off by programme year, and `settlements` lists those that settled."""

    opened: Assumptions
    closed: Assumptions
    by_measure: dict[str, pd.DataFrame]
    payments: pd.DataFrame
    development: pd.DataFrame
    settlements: pd.DataFrame

    @property
    def by_claim(self) -> pd.DataFrame:
        return self.by_measure["reserve_pv"]

    @property
    def steps(self) -> pd.DataFrame:
        names = [step for step in STEPS if step in self.by_claim]
        totals = {name: frame[names].sum().to_numpy() for name, frame in self.by_measure.items()}
        return pd.DataFrame({"step": names, **totals})

    @property
    def exceptions(self) -> pd.DataFrame:
        """The claims that vanished with no reason given, were left out for errors, or reopened."""
        odd = self.by_claim["status"].isin(["vanished", "left out", "reopened"])
        return self.by_claim.loc[odd, ["claim_id", "status", "opening", "closing"]].reset_index(drop=True)


def roll_forward(
    prior: Valuation,
    current: Valuation,
    exits: pd.DataFrame,
    reported: pd.DataFrame | None = None,
    closed_before: frozenset[str] = frozenset(),
) -> RollForward:
    """`reported` is the opening as it was signed, if that may differ from `prior`; `closed_before`
    are claims known to have been closed at the opening date."""
    years = (current.basis.as_of - prior.basis.as_of).days / DAYS_PER_YEAR
    if years <= 0:
        raise InputError(
            f"prior: it is as of {prior.basis.as_of}, not before {current.basis.as_of}. Name an earlier review."
        )
    old, new = pd.Index(prior.portfolio.claim_ids), pd.Index(current.portfolio.claim_ids)
    everyone = old.append(new[~new.isin(old)])
    was_open, is_open = everyone.isin(old), everyone.isin(new)
    closed = current.portfolio.read.closed
    exits = pd.concat([exits, exits_of(closed)] if closed else [exits])
    reason_of_payee = _reasons(prior, exits[~(exits["day"] <= day_of(prior.basis.as_of))])
    # A claim's reason is that of any payee who left otherwise than by death or remarriage.
    reason = (
        pd.Series(reason_of_payee).groupby(prior.portfolio.payees.claim).max().reindex(range(len(everyone))).to_numpy()
    )

    def spread(values: Floats, ids: "pd.Index[str]") -> Floats:
        return np.append(values, np.zeros((*values.shape[:-1], 1)), axis=-1)[..., ids.get_indexer(everyone)]

    then, now = prior.basis, prior.basis.changed(as_of=current.basis.as_of)
    if isinstance(then.interest, SpotRates):  # the old curve expected its forward rates to come true
        now = now.changed(interest=replace(then.interest, elapsed=years))
    aged, aligned = _aged(prior.portfolio, then, now, years)
    aged = replace(aged, cover=worn_cover(aligned, then, years))
    paid, expected = (spread(values, old) for values in first_years(prior, aligned, years))
    unlisted, by_death = _gone(aged, current.portfolio), np.isin(reason_of_payee, (DEATH, REMARRIED))
    mortal = (aged.payees.annuity != CERTAIN) | (aged.payees.role == WORKER)
    still_open = is_open[aged.payees.claim]
    died = unlisted & (by_death | (still_open & mortal & np.isnan(reason_of_payee)))
    survived = spread(level(_without(aged, died, years), now), old)
    settled = unlisted & still_open & ~died & ~np.isnan(reason_of_payee)
    stayed = spread(level(_without(aged, died | settled, years), now), old) if settled.any() else survived
    # What a worker's death leaves unpaid on a claim that then closes is released by that death.
    worker_died = np.bincount(aged.payees.claim, died & (aged.payees.role == WORKER), len(everyone)) > 0
    survived, stayed = survived * (is_open | ~worker_died), stayed * is_open

    # The present claims, on a basis that moves one assumption at a time from the old to the new.
    risks = (name for name, about in SETTINGS.items() if about.flags == "risks")  # these move no reserve
    kept = {name: getattr(current.basis, name) for name in ("excess", "uncollectible", "expense_load", *risks)}
    basis, levels = now.changed(**kept), {}
    stage = revalued(current, basis)
    levels["as_it_was"] = spread(stage, new)
    for step in ("other_assumptions", "table", "medical_trend"):
        before, basis = basis, basis.moved_to(current.basis, step)
        stage = stage if is_same(before, basis) else revalued(current, basis, stage)
        levels[step] = spread(stage, new)
    opening, closing, payments_made = spread(level_of(prior), old), spread(level_of(current), new), paid[:, None]
    new_cover = np.zeros(closing.shape)
    new_cover[CEDED] = spread(gained_by_new_cover(current, then, new.isin(old)), new)
    indemnity_changes, medical_changes = _by_line((levels["as_it_was"] - new_cover - stayed) * was_open)
    steps = {
        "opening": opening,
        "restatement": 0 * opening,
        "expected_payments": 0 * opening - payments_made,
        "interest": expected - opening + payments_made,
        "deaths_and_remarriages": survived - expected,
        "other_closures": stayed - survived,
        "new_claims": levels["as_it_was"] * ~was_open,
        "benefit_changes": indemnity_changes,
        "medical_changes": medical_changes,
        "excess_cover": new_cover,
        "other_assumptions": levels["other_assumptions"] - levels["as_it_was"],
        "table": levels["table"] - levels["other_assumptions"],
        "medical_trend": levels["medical_trend"] - levels["table"],
        "interest_rate": closing - levels["medical_trend"],
        "closing": closing,
    }
    measures = {name: pd.DataFrame({step: _in(name, parts) for step, parts in steps.items()}) for name in ROLLED}
    for name, frame in measures.items() if reported is not None else ():
        assert reported is not None
        # The written figures are rounded, so only a real difference is a restatement.
        restated = frame["opening"] - spread(reported[name].to_numpy(), old)
        frame["restatement"] = restated.where(restated.abs() >= 0.005, 0.0)
        frame["opening"] -= frame["restatement"]
    idle = [step for step in _ONLY_IF_ANY if all(frame[step].abs().max() <= 1e-6 for frame in measures.values())]
    records, unvalued = current.portfolio.read, prior.portfolio.read.closed
    reopened = everyone.isin(
        [
            *closed_before,
            *(unvalued["claim_id"][unvalued["status"] == CLOSED] if unvalued else ()),
            *records["claim_id"][records["status"] == REOPENED],
        ]
    )
    named = np.array(EXIT_REASON.levels)[np.nan_to_num(reason).astype(int)]
    status = np.select(
        [was_open & is_open, is_open & reopened, is_open, everyone.isin(current.portfolio.skipped), np.isnan(reason)],
        ["open", "reopened", "new", "left out", "vanished"],
        named,
    )
    actual = _actual_payments(prior, current, everyone) * np.where(was_open, 1.0, np.nan)
    claims = pd.DataFrame({"claim_id": everyone, "status": status})
    measures = {name: claims.join(frame.drop(columns=idle)) for name, frame in measures.items()}
    measures["reserve_pv"] = measures["reserve_pv"].assign(actual_indemnity=actual[0], actual_medical=actual[1])
    known = ~np.isnan(actual)
    payments = {
        "claims": known.sum(axis=1),
        "expected": (paid[:CEDED] * known).sum(axis=1),
        "actual": np.nansum(actual, axis=1),
    }
    return RollForward(
        then,
        current.basis,
        measures,
        pd.DataFrame({"payments": ["indemnity", "medical"], **payments})[known.any(axis=1)],
        development(prior, current, measures, actual[:, was_open], paid[:CEDED, was_open]),
        settlements(prior, current, measures, paid[:CEDED]),
    )


def _in(name: str, parts: Floats) -> Floats:
    """One of ROLLED, from (part, measure, claim)."""
    amounts = parts[:, PV if name.endswith("_pv") else NOMINAL]
    return np.asarray(amounts[:CEDED].sum(axis=0) - amounts[CEDED] * name.startswith("net") + 0.0)


def _by_line(changes: Floats) -> tuple[Floats, Floats]:
    """The changes of indemnity and of medical, which share the change in what is ceded by their sizes."""
    sizes = np.abs(changes[:CEDED]) + 1e-3
    indemnity = changes * np.array([1, 0, 0])[:, None, None]
    indemnity[CEDED] = changes[CEDED] * sizes[INDEMNITY] / sizes.sum(axis=0)
    return indemnity, changes - indemnity


def exits_of(records: Records) -> pd.DataFrame:
    """Rows that have ended: `claim_id`, `role`, the code of the `reason` (other, if none is given) and the `day`."""
    died = records.given("death_date") & (payee_codes(records) == WORKER)
    reason = np.where(records.given("exit_reason"), records["exit_reason"], np.where(died, DEATH, OTHER_EXIT))
    role = np.where(records.given("payee") | records.given("claim_type"), payee_codes(records), BLANK)
    return pd.DataFrame({"claim_id": records["claim_id"], "role": role, "reason": reason, "day": records["exit_date"]})


def stated_exits(reasons: Mapping[str, str]) -> pd.DataFrame:
    codes = [EXIT_REASON.find(reason) for reason in reasons.values()]
    if None in codes:
        raise InputError(f"exits: use only {', '.join(EXIT_REASON.levels)}.")
    return pd.DataFrame({"claim_id": list(map(str, reasons)), "role": BLANK, "reason": codes, "day": np.nan})


def _reasons(prior: Valuation, exits: pd.DataFrame) -> Floats:
    """Why each of last year's payees left, or NaN. An exit that names no payee is that of the whole claim."""
    payees = prior.portfolio.payees
    known = exits.groupby(["claim_id", "role"])["reason"].min().astype(float)
    own, whole = (
        known.reindex(pd.MultiIndex.from_arrays([prior.portfolio.claim_ids[payees.claim], role])).to_numpy()
        for role in (payees.role, np.full(len(payees), BLANK))
    )
    reasons: Floats = np.where(np.isnan(own), whole, own)
    return reasons


def _aged(portfolio: Portfolio, then: Assumptions, now: Assumptions, years: float) -> tuple[Portfolio, Portfolio]:
    """The same claims `years` on if nobody has died, and the old ones with their COLA dates aligned to those.

    A calendar year is not 365.25 days. Aligning the steps keeps that rounding out of the
    experience, and leaves it in the interest step.
    """
    payees, schedule = portfolio.payees, schedules(portfolio.payees)
    passed = np.maximum(np.floor(years + 0.003 - payees.first_step) + 1, 0.0)
    first_step = payees.first_step + passed - years
    if abs(years - round(years)) < 0.01:
        first_step = np.where(payees.start == 0, payees.first_step + passed - round(years), first_step)
    anniversary = add_years(np.round(day_of(then.as_of) + payees.first_step * DAYS_PER_YEAR), passed)
    first_step = np.where(
        portfolio.records.given("next_cola_date"), (anniversary - day_of(now.as_of)) / DAYS_PER_YEAR, first_step
    )
    aligned = replace(portfolio, payees=replace(payees, first_step=first_step + years - passed))

    growth, cap = np.exp(then.medical_prices.integral(np.array(years))), portfolio.cap
    terms, paid = payees.provisions, np.zeros(len(cap))
    floored = False if terms is None else np.bincount(payees.claim, terms.floor) > 0
    if (counting := np.flatnonzero(np.isfinite(cap) | floored)).size:
        book = aligned.book(then).take(counting)
        running = book.streams.take((book.streams.line == INDEMNITY) & (book.streams.after == NOBODY))
        running = running.take(running.every == 0).within(0.0, years)
        paid[counting] = np.bincount(running.claim, amount_due(running, then.economy), len(counting))
        cap = np.maximum(cap - paid, 0.0)
    later = {name: getattr(payees, name) + years for name in ("duration", "widowed_for")}
    later |= {name: np.minimum(getattr(payees, name) + years, MAX_AGE - 1e-6) for name in ("age", "rated_age")}
    later |= {name: getattr(payees, name) - years for name in ("end", "last_step", "offset_start", "planned_time")}
    later |= {
        "start": np.maximum(payees.start - years, 0.0),
        "first_step": first_step,
        "rate": schedule.rate_after(np.minimum(passed, schedule.most_steps)),
        "planned": payees.planned * growth * (payees.planned_time > years),
    }
    if portfolio.indexed is not None:
        later["rate"] = portfolio.indexed.rates_after(passed, schedule, payees, then.as_of)
    if terms is not None:
        risen = np.divide(later["rate"], payees.rate, out=np.ones(len(payees)), where=payees.rate > 0)
        later["provisions"] = terms.aged(years, risen, paid[payees.claim])
    medical = portfolio.care.yearly(then.medical_prices) * growth
    if steps := then.medical_by_age:
        medical = medical * steps.at(later["age"]) / steps.at(np.fmax(payees.age, payees.whole_age))
    items = portfolio.items and portfolio.items.aged(years, then)
    return replace(portfolio, payees=replace(payees, **later), medical=Medical(medical), cap=cap, items=items), aligned


def _gone(aged: Portfolio, current: Portfolio) -> Flags:
    """The payees who are no longer listed."""
    old, new = (
        pd.DataFrame(
            {
                "claim": portfolio.claim_ids[portfolio.payees.claim],
                "role": portfolio.payees.role,
                "age": portfolio.payees.age,
            }
        )
        for portfolio in (aged, current)
    )
    pairs = old.reset_index().merge(new, on=["claim", "role"])
    several = (
        pairs.duplicated("index", keep=False) | old.duplicated(["claim", "role"], keep=False).to_numpy()[pairs["index"]]
    )
    listed = old.index.isin(pairs.loc[~several | ((pairs["age_x"] - pairs["age_y"]).abs() < 0.6), "index"])
    gone: Flags = ~listed
    return gone


def _without(portfolio: Portfolio, gone: Flags, years: float) -> Portfolio:
    """The claims once those payees have died or remarried; a worker's death is put at mid-period."""
    payees = portfolio.payees
    widowed = payees.survivor & gone[workers_of(payees)]
    changed = replace(
        payees,
        end=np.where(gone & ((payees.annuity != CERTAIN) | (payees.role != WORKER)), 0.0, payees.end),
        planned=payees.planned * ~gone,
        survivor=payees.survivor & ~widowed,
        widowed_for=np.where(widowed, years / 2, payees.widowed_for),
        provisions=payees.provisions and payees.provisions.without(gone),
    )
    items = portfolio.items and replace(portfolio.items, amount=portfolio.items.amount * ~gone[portfolio.items.life])
    return replace(portfolio, payees=changed, medical=Medical(portfolio.medical.given * ~gone), items=items)


def _actual_payments(prior: Valuation, current: Valuation, claims: "pd.Index[str]") -> Floats:
    """Indemnity and medical paid between the dates: from amounts to date, else from the payments file."""
    actual = np.full((2, len(claims)), np.nan)
    payments = current.portfolio.payments
    for row, part in enumerate(("indemnity", "medical")):
        before, after = (
            pd.Series(v.portfolio.read[f"paid_{part}"][v.portfolio.lead], v.portfolio.claim_ids).reindex(claims)
            for v in (prior, current)
        )
        if closed := current.portfolio.read.closed:
            after = after.fillna(pd.Series(closed[f"paid_{part}"]).groupby(closed["claim_id"]).max().reindex(claims))
        paid = after - before
        if payments is not None and (amounts := getattr(payments, part)) is not None:
            within = pd.Series(amounts * payments.share_within(day_of(prior.basis.as_of), day_of(current.basis.as_of)))
            paid = paid.fillna(within.groupby(payments.records["claim_id"]).sum().reindex(claims))
        actual[row] = paid
    return actual
