"""One piece of a simulation: some occurrences, paid along one block of trials."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from reserving.engine.decrements import Decrements, Exits
from reserving.engine.ledger import CLOSE, ROUGH, Ledger
from reserving.engine.towers import with_items
from reserving.model.cover import Tower
from reserving.model.rates import MEASURES, PV, YEARS, Economy
from reserving.model.streams import NOBODY, Book
from reserving.simulation.draws import (
    IMPROVEMENT,
    INFLATION,
    INTEREST,
    PARAMETERS,
    TABLE,
    Risks,
    claim_entropy,
    settlement_times,
    table_levels,
    with_jumps,
)
from reserving.simulation.improvement import drawn_errors, falls, on_own_curves
from reserving.simulation.interest import discount_changes, value_changes
from reserving.simulation.one_life import Flow, OneLife, on_one_life
from reserving.simulation.parameters import drawn_terms, on_table_s_curve
from reserving.simulation.payouts import Payout
from reserving.simulation.prices import DrawnPrices, Inflation, drawn_prices, shape_of
from reserving.simulation.settlements import Settled, offers_for
from survival.arrays import Floats, Ints
from survival.tables.curves import MAX_AGE
from survival.tables.uncertainty import Errors

# Draws are seeded by block of trials, so this is part of what a seed means.
BLOCK = 10_000
# The bands and the split of the spread rest on the first trials only.
DETAILED_TRIALS = 2_000
# Sums are in whole units, of about a tenth of a cent, so that their order cannot change them.
UNITS = 1024.0
_YEARS_AT_ONCE = 20
_YEARLY = ("gross_by_year", "ceded_by_year", "gross_by_year_finished", "ceded_by_year_finished")

Sums = dict[str, NDArray[np.int64]]


@dataclass(frozen=True, eq=False)
class Piece:
    """Claims in order of occurrence. Payees are numbered from 0, in the order of their claims.

    `group` is the row of the results for each treaty. `level` is each payee's place among the risks' `deaths`
    if the fitted table's uncertainty applies to it, else NOBODY. `errors` are that table's, if all of its parameters
    are drawn. `risks` are added in turn, and the last is all of them.
    `only` is the one claim to report, if not all. `fixed_colas` are the streams' payees whose COLA a law fixes.
    """

    book: Book
    expenses: Book | None
    cover: Tower
    group: Ints
    decrements: Decrements
    claim_ids: tuple[str, ...]
    first_payee: Ints
    level: Ints
    economy: Economy
    risks: tuple[Risks, ...]
    seed: int
    only: int | None = None
    fixed_colas: frozenset[int] = frozenset()
    errors: tuple[Errors, ...] = ()


def pay_trials(piece: Piece, block: int, trials: int, wanted: frozenset[str]) -> Sums:
    """A column a trial. For "totals": `gross` by measure; `ceded` by group and measure. For "bands":
    `gross_by_year` and `ceded_by_year`. For "risks": `by_risk`, the present value as each is added."""
    detailed = min(trials, DETAILED_TRIALS)
    totals = {"gross": (len(MEASURES), trials), "ceded": (piece.group.max() + 1, len(MEASURES), trials)}
    shapes: dict[str, tuple[int, ...]] = dict(totals) if "totals" in wanted else {}
    shapes |= dict.fromkeys(_YEARLY, (YEARS, detailed)) if "bands" in wanted else {}
    shapes |= {"by_risk": (len(piece.risks), detailed)} if "risks" in wanted else {}
    sums = {name: np.zeros(shape, dtype=np.int64) for name, shape in shapes.items()}
    paying, paths = _Block(piece, block, trials), trials if "totals" in wanted else detailed

    def units(paid: Floats) -> NDArray[np.int64]:
        total = paid[..., piece.only or 0, :] if piece.only is not None or paid.shape[-2] == 1 else paid.sum(axis=-2)
        return np.multiply(total, UNITS, out=np.empty(total.shape, dtype=np.int64), casting="unsafe")

    for claims, cover in piece.cover.parts(np.arange(len(piece.cover.share)), 1):
        payout_under = paying.payouts(claims, cover)
        payout = payout_under(piece.risks[-1], paths)
        if "totals" in wanted:
            for measure in MEASURES:
                sums["gross"][measure] += units(payout.gross(measure))
            for layer, ceded in zip(payout.layers, payout.ceded(), strict=True):
                sums["ceded"][piece.group[cover.treaty[0, layer.column]]] += units(ceded)
        if "risks" in wanted:
            payouts = [*(payout_under(risks, detailed) for risks in piece.risks[:-1]), payout]
            for row, under in zip(sums["by_risk"], payouts, strict=True):
                row += units(under.gross(PV))[:detailed]
        if piece.risks[-1].interest and wanted != {"bands"}:
            on_gross, by_layer = value_changes(payout, paying.discount_changes[:, :paths], piece.economy)
            if "totals" in wanted:
                sums["gross"][PV] += units(on_gross)
                for layer, change in zip(payout.layers, by_layer, strict=True):
                    sums["ceded"][piece.group[cover.treaty[0, layer.column]], PV] += units(change)
            if "risks" in wanted:
                sums["by_risk"][-1] += units(on_gross)[:detailed]
        if "bands" in wanted:
            _add_years(sums, piece.economy, payout, units)
    for name in {"gross_by_year", "ceded_by_year"} & set(sums):
        running, sums[name] = sums[name], sums.pop(f"{name}_finished")
        sums[name] += running  # each year pays the rise in the running totals
        sums[name][1:] -= running[:-1]
    return sums


def _add_years(sums: Sums, economy: Economy, payout: Payout, units: Callable[[Floats], NDArray[np.int64]]) -> None:
    """Add the running totals at each year end. The last is also set aside, to offset their fall to 0 a year later."""
    last = int(economy.year_of(np.array(payout.horizon))) + 1
    for years in (slice(first, min(first + _YEARS_AT_ONCE, last)) for first in range(0, last, _YEARS_AT_ONCE)):
        paid, ceded = payout.by_year_ends(years)
        for name, running in (("gross_by_year", paid), *(("ceded_by_year", part) for part in ceded.values())):
            to_date = units(running)
            sums[name][years] += to_date
            if years.stop == last < YEARS:
                sums[f"{name}_finished"][last] += to_date[-1]


@dataclass(frozen=True, eq=False)
class _Block:
    """One block's draws for the claims of a piece."""

    piece: Piece
    number: int
    trials: int

    @cached_property
    def _levels(self) -> Floats:
        return table_levels(self.piece.risks[-1].deaths, (self.piece.seed, self.number, TABLE), self.trials)

    @cached_property
    def _improvement_errors(self) -> Ints:
        return drawn_errors((self.piece.seed, self.number, IMPROVEMENT), self.trials)

    @cached_property
    def _terms(self) -> dict[int, Floats]:
        entropy = (self.piece.seed, self.number, PARAMETERS)
        return {errors.source: drawn_terms(errors, entropy, self.trials) for errors in self.piece.errors}

    def _on_own_curves(self, hazard: Floats, lives: Ints, uncertain_table: bool, improvement: float) -> Floats:
        """The hazard on each life's own curve by the time that it has run up `hazard` on the trial's."""
        piece, paths = self.piece, hazard.shape[1]
        level, curves = piece.level[lives], piece.decrements.curves.take(lives)
        if uncertain_table and not piece.errors:
            hazard = hazard / np.where(level[:, None] == NOBODY, 1.0, self._levels[level, :paths])
        if not (uncertain_table and piece.errors):
            return (
                on_own_curves(hazard, curves, improvement, self._improvement_errors[:paths]) if improvement else hazard
            )
        own, fall = hazard.copy(), falls(improvement, self._improvement_errors[:paths])
        for at in np.flatnonzero(level != NOBODY):
            errors = [found for each in piece.errors if (found := each.of(lives[at])) is not None]
            own[at] = on_table_s_curve(hazard[at], curves.take(np.array([at])), errors, self._terms, fall)
        if (others := np.flatnonzero(level == NOBODY)).size:
            own[others] = self._on_own_curves(hazard[others], lives[others], False, improvement)
        return own

    @cached_property
    def discount_changes(self) -> Floats:
        piece = self.piece
        assert piece.risks[-1].interest is not None
        entropy = (piece.seed, self.number, INTEREST)
        return discount_changes(piece.economy, *piece.risks[-1].interest, entropy, self.trials)

    @cached_property
    def _prices(self) -> DrawnPrices:
        return self._drawn_prices(self.piece.risks[-1].inflation, self.trials)

    @cached_property
    def _short_run_prices(self) -> DrawnPrices:
        """Without the lasting errors, for the split of the spread."""
        inflation = replace(self.piece.risks[-1].inflation, long_run=(0.0, 0.0))
        return self._drawn_prices(inflation, min(self.trials, DETAILED_TRIALS))

    def _drawn_prices(self, inflation: Inflation, kept: int) -> DrawnPrices:
        piece = self.piece
        prices = drawn_prices(piece.economy, inflation, (piece.seed, self.number, INFLATION), self.trials, kept)
        return replace(prices, fixed_colas=piece.fixed_colas)

    @cached_property
    def _flows(self) -> dict[int, tuple[int, list[Flow]]]:
        """The life and the flows of each claim that can take the shortcut."""
        streams = self.piece.book.streams
        flows: dict[int, tuple[int, list[Flow]]] = {}
        for row in np.flatnonzero(on_one_life(self.piece.book)[streams.claim]).tolist():
            size = streams.rate[row] * streams.share[row] * streams.weight[row]
            flow = Flow(
                shape_of(streams, row, MAX_AGE, self.piece.fixed_colas), float(size), max(float(streams.end[row]), 0.0)
            )
            flows.setdefault(int(streams.claim[row]), (int(streams.life[row]), []))[1].append(flow)
        return flows

    def payouts(self, claims: Ints, cover: Tower) -> Callable[[Risks, int], Payout]:
        """Draws the claims' lifetimes. The result pays them under some of the risks, along the first few trials."""
        piece, bounds = self.piece, self.piece.first_payee[claims[0] : claims[-1] + 2]
        lives, shortcut = np.arange(bounds[0], bounds[-1]), self._flows.get(claims[0]) if len(claims) == 1 else None
        book = cache(lambda: piece.book.take(claims))
        expenses = piece.expenses and piece.expenses.take(claims)
        both = None if expenses is None else with_items(book(), expenses, cover)
        weds = not shortcut and book().streams.remarries.any()
        entropies = [claim_entropy(piece.seed, self.number, piece.claim_ids[claim]) for claim in claims]
        hazard, wedding_hazard = np.empty((2, len(lives), self.trials))
        for entropy, first, last in zip(entropies, bounds[:-1] - bounds[0], bounds[1:] - bounds[0], strict=True):
            random = np.random.default_rng(entropy)
            for draws in (hazard, wedding_hazard) if weds else (hazard,):
                random.standard_exponential(out=draws[first:last])
        streams = piece.book.streams
        own = slice(*np.searchsorted(streams.claim, (claims[0], claims[-1] + 1)))

        settlement = piece.decrements.settlement if (streams.settler[own] != NOBODY).any() else None
        if settlement is not None:
            settlers = book().settlers
            ended, cut = settlement_times(settlement.take(settlers), entropies, self.trials)
            offers = offers_for(book(), expenses, cover, piece.decrements, piece.economy)

        @cache
        def exits(uncertain_table: bool, improvement: float, paths: int) -> Exits:
            drawn = self._on_own_curves(hazard[:, :paths], lives, uncertain_table, improvement)
            found = piece.decrements.exits(book().streams if weds else None, lives, drawn, wedding_hazard[:, :paths])
            if settlement is None:
                return found
            some = settlers != NOBODY
            return replace(found, settlers=settlers[some], settlement=ended[some, :paths])

        @cache
        def paid(medical: bool, cola: bool, short_run: bool, ending: Exits, jumps: bool, paths: int) -> Payout:
            prices = self._short_run_prices if short_run else self._prices
            prices = replace(prices, trials=paths, medical=medical, cola=cola)

            def ledger_of(streams: Book, seeds: list[tuple[int, ...]]) -> Ledger:
                # Next to a lump, a rough search would give a layer's edge to the wrong claim.
                ledger = Ledger.of(streams, ending, prices, CLOSE if streams.streams.every.any() else ROUGH)
                return with_jumps(ledger, piece.risks[-1], seeds, self.trials) if jumps else ledger

            detailed = slice(min(paths, DETAILED_TRIALS))
            if shortcut and not jumps and both is None:
                return Payout(
                    OneLife(shortcut[1], ending.death[shortcut[0] - lives[0]][None], prices), cover, detailed, None
                )
            worn_down = None if both is None else ledger_of(both, [seed for own in entropies for seed in (own, ())])
            return Payout(ledger_of(book(), entropies), cover, detailed, worn_down)

        has_medical, has_cola = bool(streams.index[own].any()), bool((streams.cola[own] > 0).any())
        on_table = bool((piece.level[lives] != NOBODY).any())

        def under(risks: Risks, paths: int) -> Payout:
            """A risk that cannot touch these claims needs no new ledger."""
            uncertain_table = on_table and bool(risks.deaths)
            inflation, jumps = risks.inflation, has_medical and risks.jump_rate > 0
            medical, cola = has_medical and inflation.moves[0], has_cola and inflation.moves[1]
            short_run = (medical or cola) and inflation.long_run != piece.risks[-1].inflation.long_run
            ending = exits(uncertain_table, risks.improvement, paths)
            payout = paid(medical, cola, short_run, ending, jumps, paths)
            if settlement is None:
                return payout
            calm, times = paid(False, False, False, ending, False, paths), (ended[:, :paths], cut[:, :paths])
            return Settled.of(payout, calm.ledger, offers, ending, *times)

        return under
