"""Excess cover: which claims share a retention, and how much of each layer past payments leave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reserving.benefits.ledger import HALVINGS, Crossing, Grouping, Ledger, crossing
from reserving.intake.codes import FATAL
from reserving.intake.layers import Layer
from reserving.intake.records import Records
from reserving.units import year_of
from survival.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Cover:
    """`occurrence` numbers each claim's occurrence. The tables have a row an occurrence and a column a
    layer: `share` of its future payments between `attach` and `exhaust` is ceded."""

    occurrence: Ints
    attach: Floats
    exhaust: Floats
    share: Floats

    @classmethod
    def none(cls, claims: int) -> "Cover":
        return cls(np.arange(claims), *np.empty((3, claims, 0)))

    def take(self, occurrences: Ints) -> tuple[Ints, "Cover"]:
        """The claims of these occurrences, in their order, and the cover numbered anew."""
        number = np.full(len(self.share), -1)
        number[occurrences] = np.arange(len(occurrences))
        claims = np.flatnonzero(number[self.occurrence] >= 0)
        claims = claims[np.argsort(number[self.occurrence[claims]], kind="stable")]
        return claims, Cover(
            number[self.occurrence[claims]],
            self.attach[occurrences],
            self.exhaust[occurrences],
            self.share[occurrences],
        )

    def one(self, occurrence: int, claims: int) -> "Cover":
        row = slice(occurrence, occurrence + 1)
        return Cover(np.zeros(claims, dtype=np.intp), self.attach[row], self.exhaust[row], self.share[row])

    def layers(self) -> list[tuple[Floats, Floats, Floats]]:
        """The share, attach and exhaust of each layer that any occurrence has."""
        return [layer for layer in zip(self.share.T, self.attach.T, self.exhaust.T, strict=True) if layer[0].any()]

    @property
    def retention(self) -> Floats:
        """What each occurrence has still to pay before anything is ceded; infinite without cover."""
        lowest: Floats = np.where(self.share > 0, self.attach, np.inf).min(axis=1, initial=np.inf)
        return lowest


def excess_cover(records: Records, schedule: Sequence[Layer]) -> Cover:
    """A claim's own retention wins over the schedule. Problems are recorded on `records`."""
    claim, first = records.claims
    if not schedule and "retention" not in records and "limit" not in records:
        return Cover.none(len(first))
    named = records["occurrence_id"][first]
    occurrence = pd.factorize(np.where(named == "", np.arange(len(first)), pd.factorize(named)[0] + len(first)))[0]
    count = int(occurrence.max(initial=-1)) + 1

    def shared(name: str, values: Floats) -> Floats:
        of_occurrence = np.full(count, np.nan)
        np.fmin.at(of_occurrence, occurrence, values[first])
        differs = np.bincount(occurrence, values[first] > of_occurrence[occurrence]) > 0
        records.flag(
            "error",
            differs[occurrence[claim]],
            name,
            "differs among the claims of one occurrence",
            "Make it the same on all.",
        )
        return of_occurrence

    retention, limit = shared("retention", records["retention"]), shared("limit", records["limit"])
    own = ~np.isnan(retention)
    records.flag(
        "error",
        records.given("limit") & ~own[occurrence[claim]],
        "retention",
        "is blank, but a limit is given",
        "Give both, or neither.",
    )
    bottoms, widths, shares = ([np.nan_to_num(retention)], [np.nan_to_num(limit, nan=np.inf)], [own.astype(float)])
    if schedule:
        by_schedule = ~own[occurrence[claim]]
        year = shared("injury_date", np.where(by_schedule, year_of(records["injury_date"]), np.nan))
        records.flag(
            "error",
            by_schedule & np.isnan(year[occurrence[claim]]),
            "injury_date",
            "is blank, and the excess schedule goes by injury year",
            "Give it, or a retention.",
        )
        # Layers that never apply together share a column, so the tables stay narrow.
        used = np.zeros(count, dtype=np.intp)
        for layer in sorted(schedule, key=lambda layer: layer.retention):
            applies = (layer.first_year <= year) & (year <= layer.last_year)
            for column in np.unique(used[applies]):
                if column == len(shares):
                    bottoms, widths, shares = ([*table, np.zeros(count)] for table in (bottoms, widths, shares))
                rows = applies & (used == column)
                bottoms[column][rows], widths[column][rows], shares[column][rows] = (
                    layer.retention,
                    layer.limit or np.inf,
                    layer.share,
                )
            used += applies
        uncovered = by_schedule & (used == 0)[occurrence[claim]]
        records.flag(
            "warning",
            uncovered,
            "injury_date",
            "is in a year that the excess schedule leaves out, so nothing was ceded",
            "Add that year's layers if it had any.",
        )
    share = np.column_stack(shares)
    covered, remedy = (share.sum(axis=1) > 0)[occurrence[claim]], "Give the amount to date, or 0."
    for name, owed in (("paid_indemnity", covered), ("paid_medical", covered & (records["claim_type"] != FATAL))):
        records.flag(
            "warning", owed & ~records.given(name), name, "is blank, so none of it wears the retention down", remedy
        )
    paid = np.bincount(
        occurrence, np.nansum([records["paid_indemnity"][first], records["paid_medical"][first]], axis=0), count
    )
    if (closed := records.closed) and "occurrence_id" in closed:  # a claim that has closed wore the retention down too
        ended = closed.to_frame().reindex(columns=["claim_id", "occurrence_id", "paid_indemnity", "paid_medical"])
        ended = ended[~ended["claim_id"].isin(records["claim_id"])].groupby("claim_id").first()
        theirs = ended[["paid_indemnity", "paid_medical"]].sum(axis=1).groupby(ended["occurrence_id"]).sum()
        paid[occurrence] += theirs.reindex(named).fillna(0.0).to_numpy()
    attach = np.column_stack(bottoms) - paid[:, None]
    return Cover(occurrence, np.maximum(attach, 0.0), np.maximum(attach + np.column_stack(widths), 0.0), share)


class Cession:
    """What a cover takes of a ledger's payments, by Ferguson's method: nominal payments wear the
    retention down along each path, and only those after it are ceded. Claims are in order of occurrence."""

    def __init__(self, ledger: Ledger, cover: Cover, halvings: int = HALVINGS) -> None:
        self._ledger, self._cover, self._halvings = ledger, cover, halvings
        self._occurrences = Grouping(cover.occurrence, len(cover.share))
        self._crossings: dict[bytes, Crossing] = {}
        self._paid_to: dict[tuple[bytes, bool], Floats] = {}
        self.gross = self._occurrences.sum(ledger.total())

    def reaching(self, amounts: Floats) -> Crossing:
        """When each occurrence has paid its amount."""
        if (key := amounts.tobytes()) not in self._crossings:
            horizon = np.zeros(len(amounts))
            np.maximum.at(horizon, self._cover.occurrence, self._ledger.horizon[:, 0])
            self._crossings[key] = crossing(self._paid, amounts[:, None], self.gross, horizon[:, None], self._halvings)
        return self._crossings[key]

    def _paid(self, time: Floats) -> Floats:
        return self._occurrences.sum(self._ledger.total(self._occurrences.spread(time)))

    def _first(self, amounts: Floats, discounted: bool) -> Floats:
        """Each claim's part of the first `amounts` that its occurrence pays."""
        ledger, occurrence = self._ledger, self._cover.occurrence
        if not amounts.any():
            return np.zeros((len(occurrence), 1))
        if np.all(amounts[:, None] >= self.gross):
            return ledger.total(None, discounted)
        if not discounted and len(occurrence) == len(amounts):
            return np.minimum(self.gross, amounts[:, None])
        if (key := (amounts.tobytes(), discounted)) not in self._paid_to:
            edge = self.reaching(amounts)
            edge = edge if len(amounts) == 1 else edge.take(occurrence)
            self._paid_to[key] = edge.value(lambda time: ledger.total(time, discounted))
        return self._paid_to[key]

    def ceded(self, discounted: bool = False, time: Floats | None = None) -> Floats:
        """Each claim's payments, by `time` if given, that fall while its occurrence is in a layer."""
        cover = self._cover
        ceded = np.zeros((len(cover.occurrence), 1))
        paid = None if time is None else self._ledger.total(time, discounted)
        for share, attach, exhaust in cover.layers():
            low, high = self._first(attach, discounted), self._first(exhaust, discounted)
            ceded = ceded + share[cover.occurrence, None] * ((high if paid is None else np.clip(paid, low, high)) - low)
        return ceded
