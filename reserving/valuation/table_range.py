"""How far the reserve could be out through the error of a fitted table alone."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reserving.engine.decrements import Decrements
from reserving.engine.expected import expected
from reserving.model.assumptions import Assumptions
from reserving.model.problems import InputError
from reserving.model.rates import NOMINAL, YEARS
from reserving.model.streams import Streams
from reserving.valuation.figures import Valuation
from reserving.valuation.lives import table_errors
from reserving.valuation.portfolio import Portfolio
from reserving.valuation.sensitivities import valued
from survival.arrays import Floats, Ints
from survival.exposure.intervals import normal_bound
from survival.tables.curves import MAX_AGE, Curves, integral_to

# The errors of a life can take 10 kB.
_AT_ONCE = 2_000

# By source of error, a number for each of its terms.
ByTerm = Mapping[int, Floats]


def table_range(valuation: Valuation, basis: Assumptions, level: float) -> pd.DataFrame:
    """The `lower` and `upper` reserve and reserve_pv, which hold the true table's with the chance `level`.
    `basis` is the valuation's, or that with another table.

    The table's errors are normal, and the reserve is smooth in them. So its bounds are its values where the errors
    lie that many standard deviations out, in the direction that moves the undiscounted reserve most.
    """
    if not basis.table.deaths:
        raise InputError(f"table {basis.table.name} was not fitted, so its error is unknown. Use a fit's table.")
    portfolio, book = valuation.portfolio, valuation.book
    slopes = _slopes(portfolio, basis, book.streams)
    distance = normal_bound(level) / (np.sqrt(sum(slope @ slope for slope in slopes.values())) or 1.0)
    bounds = {}
    for name, side in (("lower", -distance), ("upper", distance)):
        decrements = _moved(portfolio, basis, {source: side * slope for source, slope in slopes.items()})
        bounds[name] = valued(valuation).again(book, decrements, basis.economy)
    return pd.DataFrame(bounds, index=["reserve", "reserve_pv"])


def _slopes(portfolio: Portfolio, basis: Assumptions, streams: Streams) -> ByTerm:
    """About how the reserve moves with each term: more deaths in a year of age save what is paid after it.

    Caps and survivors are left out. They turn the direction only a little, and that narrows the range far less.
    """
    decrements, slopes = portfolio.decrements(basis), dict[int, Floats]()
    for rows in _batches(np.flatnonzero(portfolio.on_table())):
        own, curves = streams.take(np.isin(streams.life, rows)), decrements.curves.take(rows)
        yearly = expected(own, decrements, basis.economy, np.searchsorted(rows, own.life), len(rows)).flows[NOMINAL]
        next_birthdays = np.arange(1, MAX_AGE + 1) - curves.age[:, None]
        rest_of_year = np.clip(next_birthdays, 0.0, 1.0)
        middles = np.clip(next_birthdays - rest_of_year / 2, 0.0, YEARS)
        still_due = yearly.sum(axis=1, keepdims=True) - integral_to(yearly, np.arange(len(rows))[:, None], middles)
        saved = np.minimum(curves.forces[curves.row], 1.0) * rest_of_year * still_due
        for each in table_errors(portfolio.payees, portfolio.read, basis, rows):
            slope = -np.einsum("ltx,lx->t", each.loadings[each.row], saved[each.positions])
            slopes[each.source] = slopes.get(each.source, 0.0) + slope
    return slopes


def _moved(portfolio: Portfolio, basis: Assumptions, terms: ByTerm) -> Decrements:
    def moved(curves: Curves, rows: Ints) -> Curves:
        logs = np.zeros((len(rows), MAX_AGE))
        for batch in _batches(np.arange(len(rows))):
            for each in table_errors(portfolio.payees, portfolio.read, basis, rows[batch]):
                by_row = terms[each.source] @ each.loadings - (each.loadings**2).sum(axis=1) / 2
                logs[batch[each.positions]] += by_row[each.row]
        return Curves(curves.age, curves.forces[curves.row] * np.exp(logs), np.arange(len(rows)))

    return portfolio.decrements(basis).changed(moved)


def _batches(rows: Ints) -> list[Ints]:
    return [rows[first : first + _AT_ONCE] for first in range(0, len(rows), _AT_ONCE)]
