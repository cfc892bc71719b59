"""What a pack holds, as the user names it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from reserving.model.problems import InputError

OWN_SETTINGS = ("sheet", "columns", "date_order", "decimal")


@dataclass(frozen=True, eq=False)
class File:
    """A path, a frame or a list of rows; what it is for; and the settings that are its own."""

    source: Any
    role: str
    own: Mapping[str, Any] = field(default_factory=dict)

    @property
    def path(self) -> Path | None:
        return Path(self.source) if isinstance(self.source, str | PathLike) else None


def is_described(given: object) -> bool:
    return isinstance(given, Mapping) and "file" in given


def is_rows(given: object) -> bool:
    return isinstance(given, list | tuple) and any(isinstance(row, Mapping) and "file" not in row for row in given)


def files_of(given: Any, role: str, more_keys: tuple[str, ...] = ()) -> list[File]:
    """A file is a path or a frame, or a mapping of `file` and its own settings. A list holds several, or rows."""
    if given is None:
        return []
    if isinstance(given, list | tuple) and not is_rows(given):
        return [file for each in given for file in files_of(each, role, more_keys)]
    if not isinstance(given, Mapping):
        return [File(given, role)]
    known = ("file", *OWN_SETTINGS, *more_keys, *["defaults"] * (role in ("claims", "prior")))
    known += ("headings", *["negative"] * (role == "payments"))
    if unknown := given.keys() - set(known):
        raise InputError(f"{role}: {', '.join(sorted(map(str, unknown)))} is not known. Use {', '.join(known)}.")
    if "file" not in given:
        raise InputError(f'{role}: "file" is missing. Name it.')
    for key in ("headings", "negative"):
        if not isinstance(given.get(key, False), bool):
            raise InputError(f"{role}: {key} is {given[key]!r}. Write true or false, without quotes.")
    return [File(given["file"], role, {key: value for key, value in given.items() if key != "file"})]


@dataclass(frozen=True, eq=False)
class Pack:
    """What goes with the claims and the payments. Each is as review.toml, or a call, gives it."""

    dependants: Any = None
    join: Any = None
    renumbered: Any = None
    corrections: Any = None
    prior: Any = None
    codes: Any = None
    defaults: Any = None
    ledger: Any = None

    def is_needed_for(self, claims: Any, payments: Any) -> bool:
        """Whether there is more to do than to read one file of each."""
        several = (isinstance(each, list | tuple) and each and not is_rows(each) for each in (claims, payments))
        given = (getattr(self, key) is not None for key in PACK_KEYS)
        return any(given) or any(several) or is_described(claims) or is_described(payments)


PACK_KEYS = tuple(part.name for part in fields(Pack))
