"""A book's value at one stage of a roll-forward, as (part, measure, claim): indemnity, medical, and what is ceded."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reserving.benefits.cover import excess_cover
from reserving.engine.decrements import Decrements
from reserving.engine.expected import amount_due
from reserving.engine.projection import project
from reserving.engine.towers import recoveries
from reserving.model.assumptions import SETTINGS, Assumptions
from reserving.model.cover import Tower
from reserving.model.problems import InputError
from reserving.model.rates import NOMINAL, PV
from reserving.model.streams import LINES, NOBODY, Book
from reserving.valuation.figures import Valuation
from reserving.valuation.portfolio import Portfolio
from reserving.valuation.sensitivities import prepared_for
from survival.arrays import Flags, Floats

CEDED = len(LINES)


def level_of(valuation: Valuation) -> Floats:
    return np.concatenate([valuation.gross.by_claim, [valuation.layered.by_claim()[0]]])


def level(portfolio: Portfolio, basis: Assumptions, before: Floats | None = None) -> Floats:
    books = portfolio.book(basis), portfolio.expense_book(basis)
    return _level(*books, portfolio.cover, portfolio.decrements(basis), basis, before)


def _level(
    book: Book,
    expenses: Book | None,
    tower: Tower,
    decrements: Decrements,
    basis: Assumptions,
    before: Floats | None = None,
) -> Floats:
    """`before` is the level under the same cover, a step earlier. An occurrence that the step does not touch keeps
    what it ceded then, as layers are slow to value."""
    gross, tower, kept = project(book, decrements, basis.economy), tower.collected, 0.0
    if before is not None and expenses is None:
        moved = (gross.by_claim != before[:CEDED]).any(axis=(0, 1))
        touched = np.bincount(tower.occurrence, moved, len(tower.share)) > 0
        tower, kept = replace(tower, share=tower.share * touched[:, None]), before[CEDED] * ~touched[tower.occurrence]
    owed = recoveries(book, expenses, tower, gross.reserve, decrements, basis.economy, with_pro_rata=False)
    return np.concatenate([gross.by_claim, [owed.loss.by_claim + kept]])


def is_same(one: Assumptions, other: Assumptions) -> bool:
    """In all that a roll-forward moves."""
    return all(one.moved_to(other, step) == one for step in {about.step for about in SETTINGS.values()} if step)


def revalued(current: Valuation, basis: Assumptions, before: Floats | None = None) -> Floats:
    """The present claims on another basis. One that it cannot value, such as a level that last
    year's Cox table never saw, takes this year's tables and terms at that basis's rates."""
    if is_same(basis, current.basis):
        return level_of(current)
    portfolio = current.portfolio
    try:
        other = prepared_for(current, basis, skip_invalid=True)
    except InputError:
        other = None
    if other is not None and not other.skipped:
        return level(other, basis, before)
    values = level(portfolio, current.basis.moved_to(basis, "interest_rate").moved_to(basis, "medical_trend"))
    if other is not None:
        # A layer needs its whole occurrence, so those of which a claim was refused keep what they cede.
        rows, theirs = pd.Index(portfolio.claim_ids).get_indexer(pd.Index(other.claim_ids)), level(other, basis)
        occurrence = portfolio.cover.occurrence
        whole = np.bincount(occurrence[rows])[occurrence[rows]] == np.bincount(occurrence)[occurrence[rows]]
        values[:CEDED, :, rows], values[CEDED][:, rows[whole]] = theirs[:CEDED], theirs[CEDED][:, whole]
    return values


def gained_by_new_cover(current: Valuation, then: Assumptions, continuing: Flags) -> Floats:
    """How much more the `continuing` claims cede than they would under last year's schedule, as (measure, claim)."""
    portfolio, basis = current.portfolio, current.basis
    old, new = excess_cover(portfolio.records, then).collected, portfolio.cover.collected

    def terms(tower: Tower) -> Floats:
        edges = (1.0, tower.attach, np.minimum(tower.exhaust, 1e12), tower.expense)
        return np.array([(tower.share * edge).sum(axis=1)[tower.occurrence] for edge in edges])

    if not (changed := continuing & (terms(old) != terms(new)).any(axis=0)).any():
        return np.zeros((2, len(continuing)))
    valued = (current.gross.reserve, current.decrements, basis.economy)
    before = recoveries(current.book, current.layered.expenses, old, *valued, with_pro_rata=False).loss.by_claim
    gained: Floats = (level_of(current)[CEDED] - before) * changed
    return gained


def first_years(prior: Valuation, aligned: Portfolio, years: float) -> tuple[Floats, Floats]:
    """What the prior expected to pay within `years`, as (part, claim), and the level that it expected after them."""
    basis, decrements, tower = prior.basis, prior.decrements, aligned.cover
    book, expenses = aligned.book(basis), aligned.expense_book(basis)
    soon, expenses = book.until(years), expenses and expenses.until(years)
    whole = np.concatenate([project(book, decrements, basis.economy).by_claim, level_of(prior)[CEDED:]])
    if tower.share.size:  # most layers are out of reach, and seeking them would be slow
        sizes = replace(
            soon.streams,
            weight=np.abs(soon.streams.weight) * (1 + soon.streams.dowry / years),
            share=np.maximum(soon.streams.share, 1.0),
        )
        most = _due(Book(sizes, soon.cap), tower, basis) + _due(expenses, tower, basis)
        tower = replace(tower, share=tower.share * (tower.attach < 2 * most))
    early = _level(soon, expenses, tower, decrements, basis)
    later, interest = whole - early, basis.economy.interest
    bought = later[:, PV] * _share_settled(book, decrements, years)
    paid = early[:, NOMINAL] + bought / interest.discount(np.array(years / 2))
    return paid, np.stack([whole[:, NOMINAL] - paid, (later[:, PV] - bought) / interest.discount(np.array(years))], 1)


def _share_settled(book: Book, decrements: Decrements, years: float) -> Floats:
    """The share of the value of later payments that settlements within `years` will pay for, as (part, claim)."""
    streams, share = book.streams, np.zeros((CEDED + 1, len(book)))
    if (settlement := decrements.settlement) is not None:
        hazard = settlement.take(streams.settler).hazard(np.array([[years]]))[:, 0]
        np.maximum.at(share, (streams.line, streams.claim), -np.expm1(-settlement.cost * hazard))
        share[CEDED] = share.max(axis=0)
    return share


def worn_cover(aligned: Portfolio, basis: Assumptions, years: float) -> Tower:
    """The cover `years` on, if nobody has died."""
    if not (tower := aligned.cover).share.size:
        return tower
    book, expenses = aligned.book(basis), aligned.expense_book(basis)
    loss = _due(book.only(book.streams.after == NOBODY).until(years), tower, basis)
    expense = tower.load * loss + _due(expenses and expenses.until(years), tower, basis)
    return tower.after_paying(tower.paid + loss, tower.paid_expense + expense)


def _due(book: Book | None, tower: Tower, basis: Assumptions) -> Floats:
    """What each occurrence pays if no stream stops early, as one column."""
    if book is None:
        return np.zeros((len(tower.share), 1))
    streams = book.streams
    cell = streams.line * np.intp(len(book)) + streams.claim
    indemnity, medical = np.bincount(cell, amount_due(streams, basis.economy), CEDED * len(book)).reshape(CEDED, -1)
    return np.bincount(tower.occurrence, np.minimum(indemnity, book.cap) + medical).astype(float)[:, None]
