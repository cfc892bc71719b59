"""Results as files."""

import csv
import io
import json
import platform
import re
from collections.abc import Collection
from datetime import date
from hashlib import sha256
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reserving.intake.settings.folders import FORMAT
from reserving.model.problems import InputError
from reserving.model.units import checked_path
from reserving.reports.accounts import account_frames
from reserving.reports.booking import booking_frames
from reserving.reports.contents import Review
from reserving.reports.excess import layer_frames
from reserving.reports.medical import listings
from reserving.reports.storing import Kept, write_file, write_folder
from reserving.reports.tail import ExcessTail
from reserving.simulation.runs import Simulation
from reserving.studies.commutation import Commutation
from reserving.studies.comparison import Comparison
from reserving.studies.medical import MedicalStudy
from reserving.studies.severity import Severity
from reserving.valuation.booking.booked import Booking
from reserving.valuation.explanation import Explanation
from reserving.valuation.figures import Valuation
from reserving.valuation.rebuilding.sample import Sample
from survival.formats.saved import to_json
from survival.origins import origins, same_file

Destination = str | PathLike[str]
# A spreadsheet runs a cell that starts like this. Text that already has the mark gets another, so it can be undone.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """CSV in which text that a spreadsheet would run starts with an apostrophe."""
    content = io.StringIO()
    writer = csv.writer(content, lineterminator="\n")
    writer.writerow(_inert(str(name)) for name in frame.columns)
    writer.writerows(zip(*(_csv_cells(values) for _, values in frame.items()), strict=True))
    return content.getvalue().encode(errors="replace")


def _csv_cells(values: "pd.Series[Any]") -> list[str]:
    if values.dtype.kind == "f":
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        if values.dtype == float:
            numbers = numbers.round(4 if (np.abs(numbers) > 1000).any() else 10) + 0.0
        return ["" if number != number else f"{number:.15g}" for number in numbers.tolist()]
    texts: list[str] = np.where(values.isna(), "", values.astype(str)).tolist()
    return list(map(_inert, texts)) if values.dtype.kind in "OU" else texts  # text of any type, or a category


def _inert(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def checked_suffix(path: Destination, *suffixes: str) -> str:
    if (suffix := checked_path(path, "path").suffix.lower()) not in suffixes:
        raise InputError(f"{path}: end the name in {' or '.join(suffixes)}.")
    return suffix


def _json(document: dict[str, Any]) -> bytes:
    def records(frame: pd.DataFrame) -> Any:
        return json.loads(frame.to_json(orient="records", date_format="iso", default_handler=str))

    return json.dumps({"format": FORMAT, **document}, indent=1, default=records).encode() + b"\n"


def _with_basis(frame: pd.DataFrame, valuation: Valuation) -> pd.DataFrame:
    """A CSV file that travels alone carries its basis, and what was left out, on every row."""
    left_out = (
        f"; {len(valuation.portfolio.skipped):,} claim(s) with errors left out" if valuation.portfolio.skipped else ""
    )
    return frame.rename(columns={"basis": "input_basis"}).assign(basis=f"{valuation.basis}{left_out}")


def write_valuation(valuation: Valuation, path: Destination) -> None:
    suffix = checked_suffix(path, ".csv", ".xlsx", ".json")
    if suffix == ".csv":
        content = csv_bytes(_with_basis(valuation.claims, valuation))
    elif suffix == ".json":
        frames = {name: getattr(valuation, name) for name in ("claims", "cash_flows", "bridge", "problems")}
        frames |= {"items": valuation.items} if len(valuation.items) else {}
        frames |= layer_frames(valuation)
        frames |= account_frames(valuation.accounts)
        content = _json(
            {
                "basis": valuation.basis.to_dict(),
                "caveats": valuation.caveats,
                "totals": valuation.totals.to_dict(),
                "discounting": vars(valuation.discounting),
                **frames,
                **listings(valuation),
            }
        )
    else:
        from reserving.reports.workbook import workbook

        content = workbook(valuation)
    write_file(Path(path), content, origins(valuation))


def write_explanation(explanation: Explanation, path: Destination) -> None:
    from reserving.reports.workbook import audit_workbook
    from reserving.reports.worksheets import claim_worksheet, worksheet_page

    suffix = checked_suffix(path, ".html", ".htm", ".xlsx", ".csv")
    if suffix == ".csv":
        content = csv_bytes(_with_basis(explanation.streams, explanation.valuation))
    elif suffix == ".xlsx":
        content = audit_workbook(explanation.valuation, Sample(largest=0, sample=0, claims=[explanation.claim_id]))
    else:
        content = worksheet_page(claim_worksheet(explanation)).encode(errors="replace")
    write_file(Path(path), content, origins(explanation.valuation))


def write_queries(queries: pd.DataFrame, as_of: date, path: Destination, inputs: Collection[Path]) -> None:
    from reserving.reports.queries import query_workbook, refuse_losing_answers

    checked_suffix(path, ".xlsx")
    refuse_losing_answers(Path(path))
    write_file(Path(path), query_workbook(queries, as_of), inputs)


def write_simulation(simulation: Simulation, path: Destination) -> None:
    valuation = simulation.valuation
    if checked_suffix(path, ".csv", ".json") == ".csv":
        return write_file(Path(path), csv_bytes(_with_basis(simulation.trials, valuation)), origins(valuation))
    frames = {
        name: getattr(simulation, name).rename_axis("measure" if name == "summary" else "level").reset_index()
        for name in ("summary", "levels", "tail_means")
    }
    about = {
        "basis": valuation.basis.to_dict(),
        "caveats": valuation.caveats,
        "trials": len(simulation.trials),
        "seed": simulation.seed,
        "left_out": simulation.left_out,
    }
    content = _json({**about, **frames, "risks": simulation.risks, "cash_flows": simulation.cash_flows})
    return write_file(Path(path), content, origins(valuation))


def write_comparison(comparison: Comparison, path: Destination) -> None:
    from reserving.reports.pages import comparison_page

    checked_suffix(path, ".html", ".htm")
    write_file(Path(path), comparison_page(comparison).encode(errors="replace"), origins(comparison))


def write_medical_study(study: MedicalStudy, path: Destination) -> None:
    checked_suffix(path, ".json")
    parts = {name: getattr(study, name) for name in ("by_age", "trend", "by_year", "adopt", "notes")}
    write_file(Path(path), _json({"basis": study.basis.to_dict(), **parts}), origins(study))


def write_tail(tail: ExcessTail, path: Destination) -> None:
    from reserving.reports.pages import tail_page

    if checked_suffix(path, ".html", ".htm", ".json") == ".json":
        content = _json({"warnings": tail.warnings, **tail.frames})
    else:
        content = tail_page(tail).encode(errors="replace")
    write_file(Path(path), content, origins(tail))


def _versions() -> dict[str, str]:
    return {
        **{name: version(name) for name in ("wc-reserving", "numpy", "pandas", "scipy", "lifelines")},
        "python": platform.python_version(),
    }


def write_severity(result: Severity, folder: Destination) -> Kept | None:
    from reserving.reports.pages import severity_page

    files = {f"{name}.csv": csv_bytes(getattr(result, name)) for name in ("by_limit", "by_ratio", "summary", "claims")}
    about = {"versions": _versions(), "basis": result.basis.to_dict(), "model": result.model.model_dump(mode="json")}
    page = severity_page(result).encode(errors="replace")
    return write_folder(checked_path(folder, "folder"), {"report.html": page, **files}, about, origins(result))


def write_commutation(found: Commutation, folder: Destination) -> Kept | None:
    from reserving.reports.pages import commutation_page
    from reserving.reports.workbook import commutation_workbook

    files = {
        "report.html": commutation_page(found).encode(errors="replace"),
        "commutation.xlsx": commutation_workbook(found),
    }
    about = {"versions": _versions(), "basis": found.basis.to_dict(), "subject": found.subject}
    return write_folder(checked_path(folder, "folder"), files, about | {"value": found.value.to_dict()}, origins(found))


def write_booking(booking: Booking, folder: Destination) -> Kept | None:
    from reserving.reports.workbook import booking_workbook

    frames = booking_frames(booking) | {"problems": booking.problems}
    files = {f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()}
    files["booking.xlsx"] = booking_workbook(booking)
    about = {"versions": _versions(), "basis": booking.basis.to_dict(), "sources": booking.sources}
    return write_folder(checked_path(folder, "folder"), files, about, origins(booking))


def write_review(review: Review, folder: Destination) -> Kept | None:
    from reserving.reports.pages import review_page
    from reserving.reports.queries import query_workbook
    from reserving.reports.word.chapters import word_report
    from reserving.reports.workbook import workbook

    folder = checked_path(folder, "folder")
    if review.prior_folder and same_file(folder, review.prior_folder):
        raise InputError(f"{folder}: it is the prior review, which must be kept. Name another folder.")
    valuation = review.valuation
    frames = {
        name: getattr(review, name)
        for name in ("claims", "cash_flows", "tables", "bridge", "sensitivities", "problems")
    }
    frames |= {f"exhibits/{name}": frame for name, frame in valuation.exhibits.items()}
    frames |= {"items": valuation.items} if len(valuation.items) else {}
    frames |= listings(valuation) | layer_frames(valuation)
    if study := review.medical_study:
        frames |= {"medical_by_age": study.by_age, "medical_trend": study.trend}
    frames |= account_frames(review.accounts)
    if rolled := review.roll_forward:
        frames |= {"roll_forward": rolled.steps, "roll_forward_by_claim": rolled.by_claim}
        frames |= {"development": rolled.development}
        frames |= {"settlements": rolled.settlements} if len(rolled.settlements) else {}
    if simulation := review.simulation:
        levels = {"funding_levels": review.funding_levels.reset_index(), "cash_flow_bands": simulation.cash_flows}
        frames |= {name: frame.assign(left_out="; ".join(simulation.left_out)) for name, frame in levels.items()}
        frames |= {"layer_levels": simulation.layers} if len(simulation.layers) else {}
    frames |= booking_frames(review.booking) if review.booking else {}
    if review.flynn:
        frames["flynn"] = review.flynn.years
    files = {
        "report.html": review_page(review).encode(errors="replace"),
        **({"board.html": review_page(review, False).encode(errors="replace")} if review.board_copy else {}),
        "report.docx": word_report(review),
        "review.xlsx": workbook(valuation, review),
        **{f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()},
        **{f"tables/{name}.json": to_json(table).encode() for name, table in review.fitted.items()},
        **({"queries.xlsx": query_workbook(review.queries, valuation.basis.as_of)} if len(review.queries) else {}),
        **review.inputs,
    }
    about = {
        "versions": _versions(),
        "basis": valuation.basis.to_dict(),
        "caveats": valuation.caveats,
        "totals": valuation.totals.to_dict(),
        "discounting": vars(valuation.discounting),
        "inputs": {
            name: sha256(content).hexdigest() for name, content in review.inputs.items() if name.startswith("inputs/")
        },
    }
    return write_folder(folder, files, about, origins(review))
