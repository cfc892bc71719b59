"""Claims, payments and care plans, from one file of each or from a whole pack, made ready to value."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple, TypeAlias

from reserving.api.basis import Basis
from reserving.api.tables import omissions_of
from reserving.intake.files.claims import claim_records
from reserving.intake.files.items import check_claims_of, read_items
from reserving.intake.files.layers import Schedule
from reserving.intake.files.payments import Payments, read_payments
from reserving.intake.files.yield_curves import ReadRates
from reserving.intake.pack.amendments import with_plans_amended
from reserving.intake.pack.contents import Pack, files_of, is_described
from reserving.intake.pack.lasting import unreserved_rates
from reserving.intake.pack.opening import own_reading
from reserving.intake.pack.whole import ReadPack, read_pack
from reserving.intake.reader.options import NO_SETTINGS, Reading
from reserving.intake.reader.records import Records
from reserving.intake.reader.sources import Source, among
from reserving.intake.reader.unread_sheets import spare_sheets_read
from reserving.model.problems import InputError, Problem
from reserving.valuation.portfolio import Portfolio, prepare

# A file is a path or a frame, or a mapping of `file` and its own settings. A list holds several files, or rows.
Files: TypeAlias = Source | Mapping[str, Any] | Sequence[Source | Mapping[str, Any]]
Claims: TypeAlias = Files


def one_file(given: Any, role: str, reading: Reading) -> tuple[Any, Reading]:
    """A file that may have settings of its own, and the settings with which to read it."""
    if not is_described(given):
        return given, reading
    (file,) = files_of(given, role)
    return file.source, own_reading(file, reading)


def pack_of(claims: Any, payments: Any, pack: Pack, reading: Reading, as_of: date) -> ReadPack | None:
    """None if there is no more to do than to read one file of claims and one of payments."""
    if not pack.is_needed_for(claims, payments):
        return None
    others = {"payments": payments, "dependants": pack.dependants, "join": pack.join}
    sources = [file.source for role, given in others.items() for file in files_of(given, role)]
    return read_pack(claims, payments, pack, among(reading, *sources), as_of)


class Inputs(NamedTuple):
    """Typed rows, whose errors are recorded and not yet raised."""

    claims: Records
    payments: Payments | None
    items: Records | None
    pack: ReadPack | None


def read_inputs(
    claims: Any,
    basis: Basis,
    payments: Any = None,
    reading: Reading | None = None,
    items: Any = None,
    whole: ReadPack | None = None,
) -> Inputs:
    """`whole` is the pack of which the claims and payments are part, if it has been read."""
    reading = reading or NO_SETTINGS
    if whole := whole or pack_of(claims, payments, Pack(), reading, basis.as_of):
        records, paid = whole.now.claims.copy(), whole.now.payments
    else:
        records, paid = claim_records(claims, among(reading, payments, items), basis.as_of), None
        if payments is not None:
            paid = read_payments(payments, among(reading, claims, items).for_other_files(), basis.as_of)
    records.found += _found_in_files_of(basis)
    planned = None
    if items is not None and not (isinstance(items, list | tuple) and not items):
        planned = read_items(*one_file(items, "items", among(reading, claims, payments).for_other_files()), basis)
        planned = check_claims_of(whole.now.numbers.respelt(planned)[0] if whole else planned, records)
    if whole and whole.now.corrections:
        planned = with_plans_amended(planned, whole.now.corrections, basis)
    spare_sheets_read(
        *(each.found for each in (records, None if paid is None else paid.records, planned) if each is not None)
    )
    return Inputs(records, paid, planned, whole)


def read_portfolio(
    claims: Any,
    basis: Basis,
    payments: Any = None,
    reading: Reading | None = None,
    skip_invalid: bool = False,
    items: Any = None,
    whole: ReadPack | None = None,
) -> Portfolio:
    records, paid, planned, whole = read_inputs(claims, basis, payments, reading, items, whole)
    if whole is None:
        return replace(prepare(records, paid, basis, skip_invalid, planned), whole=records)
    try:
        portfolio = prepare(records, paid, basis, skip_invalid, planned)
    except InputError as error:
        if error.found is None:
            raise
        hint = "`reserving check review.toml --out queries.xlsx` lists these for the administrator to answer."
        hint += " Meanwhile --skip-invalid leaves these claims out, and says so." * (not skip_invalid)
        raise InputError(f"{error}\n{hint}", error.found + whole.found) from None
    found = portfolio.problems + whole.found + unreserved_rates(portfolio.records)
    spare_sheets_read(found.found)
    return replace(portfolio, problems=found, whole=records, pack=whole)


def _found_in_files_of(basis: Basis) -> list[Problem]:
    """A table's warnings go with it everywhere; what its file left unread, and all of a schedule's, come this way."""
    of_schedule = basis.excess.found.found if isinstance(basis.excess, Schedule) else []
    of_curve = basis.interest.records.found if isinstance(basis.interest, ReadRates) and basis.interest.records else []
    return omissions_of(basis.table, basis.settlement) + of_schedule + of_curve
