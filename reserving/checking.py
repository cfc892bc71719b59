"""Every problem in a file, found without producing a reserve."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from reserving.display import Displayed
from reserving.errors import InputError
from reserving.intake.files import read_bytes, read_grid
from reserving.intake.headers import Headers
from reserving.intake.histories import read_history_records
from reserving.intake.layouts import CLAIMS, GROUPED, HISTORIES, PAYMENTS, PREMIUMS, SNAPSHOTS
from reserving.intake.ncci import is_ncci_call
from reserving.intake.payments import read_payments
from reserving.intake.problems import Problems
from reserving.intake.reader import read_records
from reserving.intake.settings import Reading
from reserving.reports.exports import checked_suffix, csv_bytes
from reserving.reports.storing import write_file
from reserving.valuation.basis import Basis
from reserving.valuation.flynn import checked_premiums
from reserving.valuation.portfolio import read_portfolio
from reserving.valuation.results import valuate

KINDS = ("claims", "payments", "histories", "premiums")
_LAYOUTS = (
    (CLAIMS, "claims"),
    (PAYMENTS, "payments"),
    (HISTORIES, "histories"),
    (GROUPED, "histories"),
    (SNAPSHOTS, "histories"),
    (PREMIUMS, "premiums"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Check(Displayed):
    """`reserves` is by claim, where the file is of claims and some could be valued."""

    kind: str
    basis: Basis
    found: Problems
    reserves: "pd.Series[float] | None" = None

    def write(self, path: Path) -> None:
        checked_suffix(path, ".csv")
        write_file(path, csv_bytes(self.found.to_frame(self.reserves)))


def check(path: Path, basis: Basis, reading: Reading, kind: str | None = None, payments: Path | None = None) -> Check:
    kind = kind or _kind_of(path, reading)
    try:
        if kind == "claims":
            valuation = valuate(read_portfolio(path, basis, payments, reading, skip_invalid=True), basis, by_year=False)
            return Check(kind, basis, valuation.found, valuation.reserves)
        if kind == "histories":
            return Check(kind, basis, read_history_records(path, reading, basis.as_of).spells()[1])
        if kind == "payments":
            return Check(kind, basis, read_payments(path, reading, basis.as_of).records.problems)
        records = read_records(path, (PREMIUMS,), reading)
        checked_premiums(records, basis.as_of.year)
        return Check(kind, basis, records.problems)
    except InputError as error:
        if error.found is None:
            raise
        return Check(kind, basis, error.found)


def _kind_of(path: Path, reading: Reading) -> str:
    if is_ncci_call(read_bytes(path)):
        return "histories"
    choices = [(Headers(layout, reading), kind) for layout, kind in _LAYOUTS]
    headers = read_grid(path, "claims", lambda row: max(choice.score(row) for choice, _ in choices), reading).headers
    return max(choices, key=lambda choice: choice[0].score(headers))[1]
