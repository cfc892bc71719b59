"""The auditor's workbook."""

import io
from datetime import datetime

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from reserving.intake.reader.layouts import Layout
from reserving.reports import accounts, advice, commutation, disclosures, findings, medical, sheets, summaries
from reserving.reports.blocks import Block, Caution, Code, Grid, Heading
from reserving.reports.booking import TITLE as BOOKED
from reserving.reports.booking import booking_blocks
from reserving.reports.contents import Review
from reserving.reports.excess import LAYER_KINDS, excess_blocks
from reserving.reports.exhibit_grids import exhibit_grids
from reserving.reports.sheets import Sheet, Styles, cell
from reserving.reports.worked_sheet import write_audit
from reserving.studies.commutation import Commutation
from reserving.valuation.booking.booked import Booking
from reserving.valuation.figures import Valuation
from reserving.valuation.rebuilding.sample import Sample

_LINES = {
    "Indemnity": "indemnity",
    "Medical": "medical",
    "Reserve, best estimate": "reserve",
    "Ceded": "ceded",
    "Net of excess": "net",
    "Ceded claim expense": "ceded_expense",
    "Claim expense, not in the reserve": "expense",
    "On US Life": "us_life",
    "OSIP formula": "osip",
    "Case reserves": "case_reserve",
}
_INPUT_KINDS = {"weekly_benefit": "cents", "annual_medical": "cents", "cola": "percent"}
_INPUT_KINDS |= dict.fromkeys(("age", "rated_age", "mortality_multiple"), "factor")


def workbook(valuation: Valuation, review: Review | None = None) -> bytes:
    content, made = io.BytesIO(), list[Sheet]()
    with xlsxwriter.Workbook(
        content, {"in_memory": True, "nan_inf_to_errors": True, "use_zip64": len(valuation.book) > 500_000}
    ) as book:
        # Dated as of the valuation, so that a rerun writes the same bytes.
        book.set_properties({"created": datetime.combine(valuation.basis.as_of, datetime.min.time())})
        styles = Styles(book)

        def sheet(name: str) -> Sheet:
            made.append(Sheet(book, styles, name))
            return made[-1]

        _summary(sheet("Summary"), valuation, review)
        if review and review.booking:
            _blocks(sheet(BOOKED), booking_blocks(review.booking, whole=True))
        own = {
            name: "text" if values.dtype.kind in "OU" else "cents"
            for name, values in valuation.portfolio.read.extras.items()
        }
        sheet("Claims").listing(Grid(valuation.claims, _INPUT_KINDS | own))
        if len(valuation.items):
            sheet("Items").listing(Grid(valuation.items, summaries.ITEM_KINDS))
        sheet("Cash flows").listing(Grid(valuation.cash_flows, total=True))
        if layers := excess_blocks(valuation, review.simulation if review else None):
            _blocks(sheet("Excess"), layers)
            sheet("Layers").listing(Grid(valuation.layers, LAYER_KINDS))
            sheet("Layer cash flows").listing(Grid(valuation.layer_cash_flows(), LAYER_KINDS, total=True))
        _stack(sheet("Exhibits"), _exhibits(valuation, review))
        if review is not None:
            _stack(sheet("Tables"), _tables(review))
            if review.roll_forward:
                sheet("Roll-forward").listing(Grid(review.roll_forward.by_claim, total=True))
                _blocks(sheet("Development"), summaries.run_off(review.roll_forward))
            _stack(sheet("Risk"), _risk(review))
        estimates = medical.estimates(review.medical_study) if review and review.medical_study else []
        if shown := [*estimates, *medical.averages(valuation)]:
            _blocks(sheet("Medical"), shown)
        for name, grids in accounts.sheets((review or valuation).accounts).items():
            _stack(sheet(name), grids)
        _basis(sheet("Basis"), valuation, bool(review and review.booking))
        sheet("Problems").listing(Grid((review or valuation).problems))
        write_audit(sheet, valuation, review.audit if review else Sample())
    return sheets.finished(content.getvalue(), made)


def audit_workbook(valuation: Valuation, sample: Sample) -> bytes:
    """Only the rebuilt claims, and the basis."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.combine(valuation.basis.as_of, datetime.min.time())})
        styles = Styles(book)
        write_audit(lambda name: Sheet(book, styles, name), valuation, sample)
        _basis(Sheet(book, styles, "Basis"), valuation)
    return content.getvalue()


def _summary(sheet: Sheet, valuation: Valuation, review: Review | None) -> None:
    claims = valuation.claims
    sheet.title(review.title if review else "Valuation")
    for text in (
        f"Basis: {valuation.basis}",
        *findings.reserve_finding(valuation),
        *findings.curve_finding(valuation),
        *([findings.flynn_finding(review.flynn)] if review and review.flynn else []),
        *valuation.caveats,
    ):
        sheet.paragraph(text)
    whole = len(claims) <= sheets.MOST_ROWS - 4
    if not whole:
        sheet.paragraph(
            f"The {len(claims):,} claims pass Excel's row limit, so the Claims sheet is cut short and these totals "
            "are not formulas. The CSV file is whole."
        )
    sheet.row += 1
    sheet.headers(["", "Undiscounted", "Present value"], [True, False, False])
    for label, name in _LINES.items():
        if name not in claims or (name.endswith("expense") and not claims[name].any()):
            continue
        sheet.text(sheet.row, 0, label, sheet.styles.total["text"] if name == "reserve" else None)
        for column, source in enumerate((name, f"{name}_pv"), 1):
            if source in claims and whole:
                position = list(claims.columns).index(source)
                sheet.formula(
                    sheet.row,
                    column,
                    f"SUM(Claims!{xl_range_abs(1, position, len(claims), position)})",
                    claims[source].sum(),
                    total=name == "reserve",
                )
            elif source in claims:
                sheet.cells.write_number(sheet.row, column, claims[source].sum(), sheet.styles.of["money"])
        sheet.row += 1
    walks = {"From the OSIP formula to the best estimate": summaries.bridge(valuation)}
    if review and review.roll_forward:
        walks["Why the reserve moved"] = summaries.movements(review.roll_forward)
    for title, walk in walks.items():
        sheet.title(title)
        first, (label, *amounts) = sheet.grid(Grid(walk.frame[:-1])), walk.frame.iloc[-1]
        sheet.text(sheet.row, 0, label, sheet.styles.total["text"])
        for column, amount in enumerate(amounts, 1):
            sheet.formula(
                sheet.row, column, f"SUM({cell(first, column)}:{cell(sheet.row - 1, column)})", amount, total=True
            )
        sheet.row += 1
    for column, width in enumerate((42, 18, 18)):
        sheet.fit(column, width)
    sheet.cells.set_portrait()


def _stack(sheet: Sheet, grids: list[tuple[str, Grid]]) -> None:
    for title, grid in grids:
        sheet.title(title)
        sheet.grid(grid)


def _blocks(sheet: Sheet, blocks: list[Block]) -> None:
    for block in blocks:
        if isinstance(block, Heading):
            sheet.title(block.text)
        elif isinstance(block, Grid):
            sheet.grid(block)
        else:
            sheet.paragraph(block.text if isinstance(block, Caution | Code) else str(block), 8, 95)


def _exhibits(valuation: Valuation, review: Review | None) -> list[tuple[str, Grid]]:
    grids = exhibit_grids(valuation, review.totals_by if review else {"claim_type": valuation.totals_by("claim_type")})
    gaps = [grids.pop("case_reserve_gaps")] if "case_reserve_gaps" in grids else []  # as long as the book, so last
    flynn = []
    if review and review.flynn:
        flynn = [
            (
                "Flynn's method: only what rests on claims is discounted",
                Grid(review.flynn.years, total=True),
            )
        ]
        flynn += [
            (
                "Annuities certain: Flynn's mean reserve beside the exact value",
                Grid(review.flynn.annuities_certain, total=True),
            )
        ]
    return [*grids.values(), *flynn, *gaps]


def _tables(review: Review) -> list[tuple[str, Grid]]:
    comparison = review.comparison
    grids = [("The portfolio under each table", Grid(review.tables))]
    if experience := comparison.experience:
        grids.append(
            ("Actual against expected deaths", Grid(experience.actual_to_expected["all"].drop(columns="group")))
        )
    grids += advice.grids(comparison.advice)
    grids.append(("Life expectancy, and the value of 1 a year", Grid(comparison.factors)))
    rates = comparison.rates.pivot_table("q", ["sex", "age"], "table", sort=False).reset_index()
    return [*grids, ("Yearly rates of death", Grid(rates, {"*": "fine"}))]


def _risk(review: Review) -> list[tuple[str, Grid]]:
    grids = [("Sensitivities", Grid(review.sensitivities))]
    if simulation := review.simulation:
        grids += [
            (
                f"Simulation: {len(simulation.trials):,} trials, seed {simulation.seed}",
                Grid(simulation.summary.rename_axis("measure").reset_index()),
            ),
            ("Funding levels", Grid(simulation.levels.reset_index())),
            ("Risks that the levels, means and bands leave out", Grid(pd.DataFrame({"risk": simulation.left_out}))),
            ("Mean beyond each level", Grid(simulation.tail_means.reset_index())),
            ("Risks, added in this order", Grid(simulation.risks)),
            ("Bands around yearly payments", Grid(simulation.cash_flows)),
        ]
    return grids


def _basis(sheet: Sheet, valuation: Valuation, booked: bool = False) -> None:
    basis = valuation.basis
    first = sheet.grid(Grid(disclosures.basis_rows(basis)))
    sheet.cells.write_datetime(first, 1, basis.as_of, sheet.styles.left_date)
    sheet.fit(1, 78)
    sheet.cells.freeze_panes(1, 0)
    sources = disclosures.sources(basis, valuation.portfolio.laws(basis))
    for title, texts in (
        ("Method", [disclosures.METHOD]),
        ("Sources", sources),
        ("Limits", disclosures.limits(booked)),
    ):
        sheet.title(title)
        for text in texts:
            sheet.paragraph(text, 2, 110)


def commutation_workbook(found: Commutation) -> bytes:
    content, sections = io.BytesIO(), commutation.sections(found, None)
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"created": datetime.combine(found.basis.as_of, datetime.min.time())})
        styles, apart = Styles(book), ("Layers", "Yearly payments", "Basis")
        blocks: list[Block] = [Heading(commutation.title(found)), *commutation.finding(found)]
        for name, parts in sections.items():
            blocks += [] if name in apart else [Heading(name), *parts]
        for name, parts in {"Commutation": blocks, **{name: sections[name] for name in apart}}.items():
            _blocks(Sheet(book, styles, name), parts)
    return content.getvalue()


def booking_workbook(booking: Booking) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"created": datetime.combine(booking.basis.as_of, datetime.min.time())})
        styles = Styles(book)
        _blocks(Sheet(book, styles, BOOKED), booking_blocks(booking, whole=True))
        _basis(Sheet(book, styles, "Basis"), booking.known.valuation, booked=True)
    return content.getvalue()


def template_workbook(sheets_by_name: dict[str, tuple[Layout, pd.DataFrame]]) -> bytes:
    """Sheets to fill in, with claim numbers formatted as text so that leading zeros survive."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        styles, as_text = Styles(book), book.add_format({"num_format": "@"})
        for name, (layout, examples) in sheets_by_name.items():
            sheet = Sheet(book, styles, name)
            sheet.grid(Grid(examples, {"*": "cents", "cola": "percent"}), raw_headers=True)
            sheet.cells.hide_gridlines(0)
            sheet.cells.freeze_panes(1, 1)
            for column, header in enumerate(examples.columns):
                kind = layout.fields[header].kind
                style = as_text if kind == "text" else styles.of["date"] if kind == "date" else None
                sheet.cells.set_column(column, column, max(len(header) + 3, 13), style)
                if not isinstance(kind, str):
                    sheet.cells.data_validation(
                        1,
                        column,
                        100_000,
                        column,
                        {"validate": "list", "source": list(kind.levels), "error_type": "warning"},
                    )
    return content.getvalue()
