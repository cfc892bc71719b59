"""The call that starts a review: from nothing, or from an administrator's folder."""

import os
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pandas as pd

from reserving.api.results import Displayed
from reserving.api.runs import Run
from reserving.intake.settings.review import FILE_NAME, ReviewFile
from reserving.intake.survey.draft import Draft
from reserving.intake.survey.drafting import draft_for
from reserving.intake.survey.trial import ask_about_failure, ask_about_reading
from reserving.model.problems import InputError
from reserving.model.units import checked_path
from reserving.reports.blocks import Block, printable
from reserving.reports.starter import of_start, write_starter
from reserving.reports.storing import write_new_files


@dataclass(frozen=True, eq=False, repr=False)
class Start(Displayed):
    """`path` is the review.toml. `files` says what each file was taken to be, and `questions` are those left open.

    `notes` are what a trial reading of the files warned of.
    """

    path: Path
    files: pd.DataFrame
    questions: list[str]
    notes: list[str] = field(default_factory=list)

    def _summary(self) -> list[Block]:
        return of_start(self.path, self.files, self.questions, self.notes)

    def __repr__(self) -> str:
        """The command is not wrapped, so that it can be pasted."""
        return super().__repr__() + printable(f"\n  reserving review {self.path} --out {self.path.with_name('out')}")


def init(folder: str | PathLike[str], pack: str | PathLike[str] | None = None) -> Start:
    """Write a commented review.toml in `folder`: for the files in the folder `pack`, or beside a workbook to fill.

    What the pack's files do not settle is left as a marked question, which stops the review until it is answered.
    """
    home, columns = checked_path(folder, "folder"), ["file", "taken_as"]
    if pack is None:
        return Start(write_starter(home)[0], pd.DataFrame(columns=columns), [])
    if os.path.lexists(home / FILE_NAME):
        raise InputError(f"{home / FILE_NAME}: it already exists, and is left as it is. Name another folder.")
    source = checked_path(pack, "pack")
    draft = draft_for(source, home)
    _try(draft, home)
    write_new_files(home, {FILE_NAME: draft.text().encode()})
    return Start(home / FILE_NAME, pd.DataFrame(draft.files, columns=columns), draft.questions, draft.notes)


def _try(draft: Draft, home: Path) -> None:
    """Read the pack with the likeliest answers, so that what would stop or spoil the review is asked about now."""
    try:
        file = ReviewFile.parse(draft.text(as_likely=True).encode(), Path(os.path.realpath(home)) / FILE_NAME)
        portfolio = Run(file.skipping_invalid()).portfolio()
    except InputError as error:
        return ask_about_failure(draft, error)
    assert portfolio.pack is not None
    return ask_about_reading(draft, portfolio.pack, portfolio.problems, portfolio.skipped, file.keys.as_of)
