"""The annual review: read, fit, value, compare, simulate and roll forward, in that order."""

from dataclasses import replace
from os import PathLike

import pandas as pd

from reserving.api.basis import with_reading
from reserving.api.booking import booking_of_review
from reserving.api.garbage import young_garbage_only
from reserving.api.portfolios import one_file
from reserving.api.priors import roll_from_prior
from reserving.api.results import Comparison, FlynnReserve, MedicalStudy, Review, Valuation
from reserving.api.runs import Run
from reserving.api.simulation import simulate
from reserving.api.tables import load_table, read_with
from reserving.api.warning import warn_of
from reserving.intake.reader.layouts import PREMIUMS
from reserving.intake.reader.read import read_records
from reserving.intake.reader.unread_sheets import spare_sheets_read
from reserving.intake.settings.review import ReviewFile
from reserving.model.codes import BLANK, DEATH, WORKER
from reserving.model.models import MORTALITY_MODELS, RELATIONAL
from reserving.model.problems import InputError, Problems
from reserving.model.units import checked_path
from reserving.reports.contents import Fund
from reserving.simulation.runs import Progress
from reserving.studies.comparison import compare_tables
from reserving.studies.medical import study_medical
from reserving.valuation.flynn import chosen_parameters, flynn_reserve
from reserving.valuation.rebuilding.sample import Sample
from survival.origins import traced


@traced
@young_garbage_only
def review(
    path: str | PathLike[str], *, skip_invalid: bool = False, workers: int = 1, progress: Progress | None = None
) -> Review:
    """Run the review that a review.toml describes, or rerun the one in a review's folder."""
    file = ReviewFile.read(checked_path(path, "path"))
    file = file.skipping_invalid() if skip_invalid else file
    run, keys, inputs = Run(file), file.keys, file.package()
    valuation, problems = run.valuation(), Problems()
    basis, audit = valuation.basis, _audited(file, valuation)
    # A pool too small for the default fits needs no warning of them, once it has the one that suits it.
    by_default = RELATIONAL in run.fitted and "models" not in keys.fit.model_fields_set
    unasked = {model for model in keys.fit.models if by_default and model not in run.fitted}
    if run.histories is not None:
        problems += run.histories.spells(run.options.scale, run.options.causes)[1]
        problems += _dead_but_open(valuation, run.exits())
        for model in keys.fit.models:
            try:
                run.table(model)
            except InputError as error:
                problems.add("warning", model, f"There is no {model} table. {error}")
    tables = {model: run.fitted[model] for model in MORTALITY_MODELS if model in run.fitted}
    shown = [read_with(table, run.others) for table in run.document.get("report", {}).get("tables", [])]
    for table in (basis.table, *map(load_table, shown)):
        if table not in tables.values():
            tables[table.name if table.name not in tables else f"{table.name} (file)"] = table
    studies = {model: study for model, study in run.studies.items() if model in tables}
    comparison = Comparison.of(
        compare_tables(tables, studies, run.options, run.histories, valuation, basis, keys.fit.cutoff)
    )
    # The selected table's warnings already stand beside the totals.
    problems += Problems([problem for problem in comparison.found.found if problem.source != basis.table.name])
    problems.found = [replace(each, severity="note") if each.source in unasked else each for each in problems.found]

    flynn = None
    if keys.premiums:
        given = dict(keys.flynn) or {"parameters": "flynn-1915"}
        source, reading = one_file(run.files["premiums"], "premiums", run.others)
        premiums = read_records(source, (PREMIUMS,), reading)
        if not keys.flynn:
            premiums.note("warning", "Flynn's percentages of 1915 were used", "Set your own under [flynn].")
        parameters = chosen_parameters(given.pop("parameters", None), given)
        flynn = FlynnReserve.of(flynn_reserve(premiums, valuation, keys.as_of.year, parameters))
        problems += flynn.found
    medical_study = None
    if keys.medical.estimate:
        try:
            medical_study = MedicalStudy.of(study_medical(valuation.portfolio, basis))
        except InputError as error:
            problems.add("warning", "[medical]", f"Nothing was estimated. {error}")
    if prior := roll_from_prior(run, valuation):
        problems += prior.found
        inputs |= {f"prior/{name}": content for name, content in prior.files.items()}
    booking = None
    if "booking" in file.document:
        booking = booking_of_review(run, valuation, prior.rolled if prior else None)
        problems += booking.found
    sensitivities = valuation.sensitivities(
        {name: with_reading(changes, run.others) for name, changes in run.document.get("scenarios", {}).items()}
    )
    found = valuation.found + problems
    spare_sheets_read(found.found)
    result = Review(
        title=keys.report.title,
        valuation=valuation,
        comparison=comparison,
        fitted=run.fitted,
        sensitivities=_with_tables(sensitivities, comparison),
        totals_by={name: valuation.totals_by(name) for name in dict.fromkeys(["claim_type", *keys.report.totals_by])},
        simulation=simulate(valuation, **keys.simulation.model_dump(), workers=workers, progress=progress, details=True)
        if keys.simulation
        else None,
        roll_forward=prior.rolled if prior else None,
        accounts=replace((prior or valuation).accounts, found=found),
        flynn=flynn,
        medical_study=medical_study,
        booking=booking,
        found=found,
        inputs=inputs,
        audit=audit,
        statement=keys.statement,
        settings=file.document,
        prior_folder=prior.folder if prior else None,
        fund=Fund.of(keys.report.fund_level, keys.report.fund_basis, keys.report.fund_discounted),
        board_copy=keys.report.board_copy,
    )
    warn_of(result.found)
    return result


def _audited(file: ReviewFile, valuation: Valuation) -> Sample:
    sample = Sample(**file.keys.audit.model_dump())
    try:
        for claim_id in sample.claims:
            valuation.portfolio.position(claim_id)
    except InputError as error:
        raise InputError(f'{file.path.name}, "audit.claims": {error}') from None
    return sample


def _dead_but_open(valuation: Valuation, exits: pd.DataFrame) -> Problems:
    records, payees = replace(valuation.portfolio.read, found=[]), valuation.portfolio.payees
    dead = exits["claim_id"][(exits["reason"] == DEATH) & exits["role"].isin([WORKER, BLANK])]
    doubtful = pd.Index(records["claim_id"]).isin(dead) & (payees.role == WORKER)
    records.flag(
        "warning",
        doubtful,
        "claim_id",
        "was valued as open, but the histories show the worker's death",
        "Correct one of the files.",
    )
    return Problems(records.found)


def _with_tables(sensitivities: pd.DataFrame, comparison: Comparison) -> pd.DataFrame:
    assert comparison.reserves is not None
    base, tables = sensitivities.iloc[0], comparison.reserves.dropna()
    rows = tables.rename(columns={"table": "scenario"}).assign(
        scenario="Table " + tables["table"],
        change=tables["reserve"] - base["reserve"],
        change_pv=tables["reserve_pv"] - base["reserve_pv"],
    )
    return pd.concat([sensitivities, rows[rows[["change", "change_pv"]].abs().max(axis=1) > 0.005]], ignore_index=True)
