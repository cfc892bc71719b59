"""What a review.toml names: its files, its fits and its basis, each read or made when first wanted."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from reserving.api.basis import READ_FILES, Basis, with_reading
from reserving.api.editions import load_us_life
from reserving.api.portfolios import Inputs, one_file, pack_of, read_inputs, read_portfolio
from reserving.api.results import Valuation
from reserving.api.tables import read_with
from reserving.intake.files.histories import Histories, read_history_records
from reserving.intake.pack.contents import PACK_KEYS, Pack, files_of, is_described
from reserving.intake.pack.histories import loss_run_histories
from reserving.intake.pack.whole import ReadPack
from reserving.intake.reader.options import Reading
from reserving.intake.reader.own_codes import checked_codes
from reserving.intake.reader.sources import among
from reserving.intake.settings.folders import ReviewFolder
from reserving.intake.settings.review import FILE_NAME, ReviewFile
from reserving.model.problems import InputError
from reserving.model.units import day_of
from reserving.studies.fits import Options, Study, fit_spells, listed, located, study_spells
from reserving.valuation.figures import valuate
from reserving.valuation.portfolio import Portfolio
from reserving.valuation.roll_forward import exits_of, stated_exits
from survival.errors import FitError
from survival.formats.sources import table as saved_table


def is_review(given: object) -> bool:
    """Whether a path names a review.toml or a review's folder, and not a file of claims."""
    if not isinstance(given, str | PathLike):
        return False
    return Path(given).suffix.lower() == ".toml" or os.path.isfile(Path(given) / FILE_NAME)


def _is_unset(value: object) -> bool:
    return value is None or (isinstance(value, dict | tuple | frozenset) and not value)


@dataclass(eq=False)
class Run:
    """One review.toml, with its fits made when they are first named. A `folder` supplies them ready."""

    file: ReviewFile
    folder: ReviewFolder | None = None
    studies: dict[str, Study] = field(default_factory=dict)
    fitted: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, path: Any, skip_invalid: bool = False, others: Mapping[str, Any] | None = None) -> "Run":
        """For a call that takes a review in place of its files. `others` are what it was given besides."""
        if given := [name for name, value in (others or {}).items() if not _is_unset(value)]:
            raise InputError(f"{given[0]}: {Path(path).name} names the files and how to read them. Set it there.")
        place = Path(path)
        folder = ReviewFolder.read(place) if place.is_dir() else None
        file = ReviewFile.read(place)
        return cls(file.skipping_invalid() if skip_invalid else file, folder)

    @cached_property
    def files(self) -> dict[str, Any]:
        """The document with its files located, and no fit made."""
        return self.file.with_sources(lambda name: str(self.file.locate(name)))

    @cached_property
    def pack(self) -> Pack:
        given = {key: self.files.get(key) for key in PACK_KEYS}
        return Pack(**given | ({} if self.file.has_prior_loss_run else {"prior": None}))

    @cached_property
    def reading(self) -> Reading:
        """How to read the claims."""
        files = [*map(self.files.get, ("histories", "premiums")), *map(self.files["basis"].get, READ_FILES)]
        return among(self.file.reading, *files, *self.files.get("report", {}).get("tables", []))

    @cached_property
    def others(self) -> Reading:
        """How to read every file but the claims."""
        reading = replace(self.file.reading, codes=checked_codes(self.pack.codes))
        reading = replace(reading, fiscal_year_end=self.file.keys.fiscal_year_end)
        return among(reading, *(file.source for file in files_of(self.files["claims"], "claims"))).for_other_files()

    @cached_property
    def read_pack(self) -> ReadPack | None:
        """It needs no basis, so its loss run may give the histories to which the basis's table is fitted."""
        files = self.files
        return pack_of(files["claims"], files.get("payments"), self.pack, self.reading, self.file.keys.as_of)

    @cached_property
    def histories(self) -> Histories | None:
        keys, whole = self.file.keys, self.read_pack
        if keys.histories is None:
            return None
        (file,) = files_of(self.files["histories"], "histories")
        if whole is not None and whole.now.opener.is_loss_run(file):
            return loss_run_histories(whole.now.loss_run, whole.now.closed, keys.as_of)
        source, reading = one_file(self.files["histories"], "histories", self.others)
        histories = read_history_records(source, reading, keys.as_of, keys.reading.skip_invalid)
        if whole is None or "claim_id" not in histories.records:
            return histories
        return Histories(whole.now.numbers.respelt(histories.records)[0], keys.as_of)

    @property
    def options(self) -> Options:
        keys = self.file.keys.fit
        return Options(
            keys.formula,
            listed(keys.strata),
            keys.scale,
            listed(keys.causes),
            keys.method,
            self.us_life,
            keys.pool_types,
        )

    @cached_property
    def us_life(self) -> str:
        """Read apart from the basis, whose table may be a fit that is graded into it."""
        try:
            return load_us_life(read_with(self.files["basis"]["us_life"], self.others))
        except InputError as error:
            raise InputError(f"{self.file.path.name}, [basis] {error}") from None

    def table(self, model: str) -> Any:
        if self.folder is not None:
            return saved_table(self.folder.fitted(model))
        if self.histories is None:
            raise InputError(
                f'{self.file.path.name}: "{model}" is a fit, and needs histories. Give them, or name a published table.'
            )
        if model not in self.fitted:
            try:
                study = fit_spells(study_spells(self.histories, model, self.options)[0], model, self.options)
                self.fitted[model], self.studies[model] = study.table(), study
            except FitError as error:
                raise InputError(located(error, self.histories)) from None
        return self.fitted[model]

    @cached_property
    def document(self) -> dict[str, Any]:
        return self.file.with_sources(lambda name: str(self.file.locate(name)), self.table)

    def basis(self, changes: Mapping[str, Any] | None = None) -> Basis:
        """`changes` stand over the file's settings."""
        given = {**self.document["basis"], **self.file.other_settings, **(changes or {})}
        try:
            if is_described(given.get("excess")) and "reading" not in given["excess"]:
                file, reading = one_file(given["excess"], "excess", replace(self.others, role="basis"))
                given["excess"] = {"file": file, "reading": reading}
            return Basis(**{"as_of": self.file.keys.as_of, **with_reading(given, self.others)})
        except InputError as error:
            if str(error).startswith(tuple(changes or ())):
                raise
            section = "medical" if str(error).startswith(tuple(self.file.medical)) else "basis"
            raise InputError(f"{self.file.path.name}, [{section}] {error}") from None

    def inputs(self, basis: Basis) -> Inputs:
        claims, payments, items = map(self.files.get, ("claims", "payments", "items"))
        return read_inputs(claims, basis, payments, self.reading, items, self.read_pack)

    def portfolio(self, basis: Basis | None = None) -> Portfolio:
        keys, files, basis = self.file.keys, self.files, basis or self.basis()
        if basis.as_of != keys.as_of:
            raise InputError(f"as_of: the files of {self.file.path.name} are as of {keys.as_of}. Use that date.")
        claims, payments, items = map(files.get, ("claims", "payments", "items"))
        return read_portfolio(claims, basis, payments, self.reading, keys.reading.skip_invalid, items, self.read_pack)

    def valuation(self, by_year: bool = True, basis: Basis | None = None) -> Valuation:
        basis = basis or self.basis()
        return Valuation.of(valuate(self.portfolio(basis), basis, by_year))

    def exits(self) -> pd.DataFrame:
        """The histories that have ended by the valuation date."""
        if self.histories is None or not self.histories.dated:
            return stated_exits({})
        exits = exits_of(self.histories.records)
        return exits[exits["day"] <= day_of(self.file.keys.as_of)]
