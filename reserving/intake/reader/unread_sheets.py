"""Saying which sheets of a workbook nothing read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reserving.model.problems import Problem

_OF_DEPENDANTS = re.compile(r"(?i)depend[ae]nt|beneficiar|survivor")


@dataclass(frozen=True, eq=False, kw_only=True)
class _Unread(Problem):
    """The note that some sheets of a `workbook` were `read`, and the `others` were not."""

    workbook: Path
    what: str
    read: Sequence[str]
    others: Sequence[str]


def _note(name: str, workbook: Path, what: str, read: Sequence[str], others: Sequence[str]) -> list[Problem]:
    preface = f'The {what} were read from the sheet "{read[0]}". ' if what else ""
    fault = f"{preface}Sheets not read: {', '.join(others)}"
    return [_Unread("note", name, fault, workbook=workbook, what=what, read=read, others=others)] if others else []


def unread_sheets(
    path: Path, read: Sequence[str], others: Sequence[str], lacks_dependants: bool, what: str = ""
) -> list[Problem]:
    name = path.name
    found = _note(name, path.resolve(), what, read, others)
    for title in filter(_OF_DEPENDANTS.search, others if lacks_dependants else ()):
        remedy = f'In review.toml, set dependants = {{ file = "{name}", sheet = "{title}" }}; or dependants= in Python.'
        found.append(
            Problem("warning", name, f'The sheet "{title}" seems to list dependants, and was not read', remedy)
        )
    return found


def spare_sheets_read(*readings: list[Problem]) -> None:
    """Amend what the readings of a run found, so that none calls unread a sheet that another read."""
    notes = [note for found in readings for note in found if isinstance(note, _Unread)]
    read = {(note.workbook, title) for note in notes for title in note.read}
    for found in readings:
        for at, note in reversed(list(enumerate(found))):
            if isinstance(note, _Unread):
                left = [title for title in note.others if (note.workbook, title) not in read]
                if len(left) < len(note.others):
                    found[at : at + 1] = _note(note.source, note.workbook, note.what, note.read, left)
