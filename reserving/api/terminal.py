"""What the commands print beside their results, and the few files that only they write."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reserving.api.results import Valuation
from reserving.intake.reader.sources import file_and_reading
from reserving.intake.settings.laws import shipped_laws
from reserving.reports import catalogue
from reserving.reports.blocks import Grid, as_text, printable
from reserving.reports.catalogue import table_text
from reserving.reports.storing import check_file, check_folder
from reserving.studies.fits import Study
from survival.checks.plausible import table_cautions
from survival.formats.parts import Part, file_and_choice, labels, listing
from survival.formats.publishers import published_parts
from survival.tables.table import Table

__all__ = [
    "catalogue_text",
    "check_file",
    "check_folder",
    "claims_text",
    "contents_text",
    "holds_remarriage",
    "printable",
    "study_text",
    "table_text",
]

_MOST_LISTED = 20
_LISTED = ["claim_id", "indemnity", "medical", "reserve", "reserve_pv", "us_life", "osip"]


def claims_text(valuation: Valuation, by: Sequence[str], written: bool) -> str:
    """The totals asked for or, for a few claims that go to no file, each claim."""
    if by:
        return as_text([Grid(valuation.totals_by(by)[[*by, "claims", *_LISTED[1:]]], total=True)])
    return "" if written or len(valuation.book) > _MOST_LISTED else as_text([Grid(valuation.claims[_LISTED])])


def study_text(study: Study, table: Table, as_of: str) -> str:
    found = study.found
    cautions = [
        *table.warnings,
        *table_cautions(table),
        *(str(problem) for problem in (*found.of("error"), *found.of("warning")) if problem.source != study.name),
    ]
    if set(table.causes) - {"death"} and "death" in table.causes:
        cautions.append(
            "This table ends claims at no cost. A settlement is not a free exit: value claims on a table of deaths."
        )
    summary = study.summary()
    notes = [
        f"As of {as_of}; counting {', '.join(table.causes)}.",
        *(note for note in table.notes if note not in summary),
        *map(str, [*found.of("note"), *found.accounts]),
    ]
    return f"{printable(summary)}\n\n{as_text([*notes, *(f'! {caution}' for caution in cautions)])}"


def _parts(given: Any) -> tuple[list[Part], str]:
    """The parts of a publisher's file, and the choice among them."""
    source, reading = file_and_reading(given)
    file, choice = file_and_choice(source) if isinstance(source, str) else ("", "")
    return published_parts(Path(file), reading.sheets) if os.path.isfile(file) else [], choice


def contents_text(given: Any) -> str:
    """What a file holds if that is several tables and none was chosen, or a scale; else nothing."""
    parts, choice = _parts(given)
    lines = [f"  {line}" for line in listing(parts)]
    if parts and parts[0].holds == "improvement":
        return printable("\n".join(["It is an improvement scale. Give it as --improvement.", *lines]))
    if choice or len(labels(parts)) < 2:
        return ""
    return printable("\n".join(["It holds these tables. Choose one by words or number, as FILE#WORDS.", *lines]))


def holds_remarriage(table: str) -> bool:
    """Whether it may. Only the reading of a saved table tells."""
    named = table.startswith("remarriage-") or table.lower().endswith(".json")
    return named or any(part.holds == "remarriage" for part in _parts(table)[0])


def catalogue_text() -> str:
    return catalogue.catalogue(shipped_laws())
