"""The OSIP formula: undiscounted, untrended, and on US Life's printed expectancy at the true age."""

import numpy as np

from reserving.engine.expected import amount_due
from reserving.model.rates import Economy
from reserving.model.streams import INDEMNITY, NOBODY, Book
from reserving.valuation.portfolio import Portfolio
from survival.arrays import Floats
from survival.formats.published import us_life_table

_TODAY_S_PRICES = Economy()


def expectancies(portfolio: Portfolio, us_life: str) -> Floats:
    return us_life_table(us_life).printed_expectancy(np.fmax(portfolio.payees.whole_age, 0.0), portfolio.payees.sex)


def lumps_within(portfolio: Portfolio, lasts: Floats) -> Floats:
    """Each claim's items that fall as lumps within life expectancy, at today's prices."""
    lumps = portfolio.care.item_lumps
    due = amount_due(lumps.within(0.0, lasts[lumps.life]), _TODAY_S_PRICES)
    return np.bincount(lumps.claim, due, len(portfolio.cap)).astype(float)


def osip(portfolio: Portfolio, book: Book, us_life: str) -> tuple[Floats, Floats]:
    """Each claim's indemnity and medical.

    Medical is the three-year average times life expectancy, plus planned procedures (Duncan et
    al.) and items' lumps. Indemnity is the schedule paid as if each life lasted its expectancy and nobody remarried.
    """
    payees, lasts = portfolio.payees, expectancies(portfolio, us_life)
    medical = np.bincount(payees.claim, portfolio.care.osip_average * lasts + payees.planned, len(book))
    lumps = 0.0 if portfolio.items is None else lumps_within(portfolio, lasts)
    streams = book.streams
    streams = streams.take(streams.line == INDEMNITY)
    streams = streams.within(
        np.where(streams.after == NOBODY, 0.0, lasts[streams.after]),
        np.where(streams.life == NOBODY, np.inf, lasts[streams.life]),
    )
    indemnity = np.bincount(streams.claim, amount_due(streams, _TODAY_S_PRICES), len(book))
    return np.minimum(indemnity, book.cap), medical.astype(float) + lumps
