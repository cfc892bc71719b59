"""Finding a table by name or path, and saving one."""

import json
import os
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, Literal, overload

from survival.csv_table import read_csv_table
from survival.errors import TableError
from survival.life_table import LifeTable, Table
from survival.published import manifest, published_table
from survival.remarriage import RemarriageTable

FORMAT = 1

TableSource = str | PathLike[str] | Table


@overload
def table(source: Literal["remarriage-rrb-1997"] | RemarriageTable) -> RemarriageTable: ...
@overload
def table(source: TableSource) -> Any: ...
def table(source: TableSource | RemarriageTable) -> Table | RemarriageTable:
    """A published table by name, or the table in a saved JSON file, a CSV file or an XTbML file."""
    if isinstance(source, Table | RemarriageTable):
        return source
    if not isinstance(source, str | PathLike):
        raise TableError(f"a table is a name, a path or a fit's .table(), not {type(source).__name__}.")
    names = manifest()["tables"]
    if isinstance(source, str) and source in names:
        return published_table(source)
    path = Path(source)
    if not path.is_file():
        near = get_close_matches(str(source).lower(), names, n=1)
        remedy = f"Did you mean {near[0]}?" if near else f"The published tables are {', '.join(names)}."
        raise TableError(f'table "{source}" is neither a published table nor a file. {remedy}')
    try:
        if path.suffix.lower() == ".xml":
            from survival.xtbml import read_xtbml_table

            return read_xtbml_table(path)
        return _read_json(path) if path.suffix.lower() == ".json" else read_csv_table(path)
    except OSError as error:
        raise TableError(f"{path}: cannot be read ({error.strerror}).") from None


def termination_table(source: TableSource) -> Table:
    found = table(source)
    if not isinstance(found, Table):
        raise TableError(f"{found.name} is a table of remarriage. Name a table of mortality.")
    return found


def remarriage_table(source: str | PathLike[str] | RemarriageTable) -> RemarriageTable:
    found = table(source)
    if not isinstance(found, RemarriageTable):
        raise TableError(f"{found.name} is not a table of remarriage.")
    return found


def to_document(saved: Table | RemarriageTable) -> dict[str, Any]:
    return {
        "kind": saved.kind,
        "name": saved.name,
        "source": saved.source,
        "causes": list(saved.causes),
        "notes": list(saved.notes),
        "warnings": list(saved.warnings),
        "deaths": list(saved.deaths),
        **saved.contents(),
    }


def from_document(document: dict[str, Any]) -> Any:
    from survival.adjustments import AdjustedTable
    from survival.fitted_table import FittedTable, TablesBySex
    from survival.xtbml import SelectTable

    kinds: tuple[Any, ...] = (LifeTable, RemarriageTable, FittedTable, TablesBySex, AdjustedTable, SelectTable)
    return {kind.kind: kind for kind in kinds}[document["kind"]].from_contents(
        document,
        name=str(document["name"]),
        source=str(document["source"]),
        deaths=tuple(map(float, document["deaths"])),
        **{key: tuple(map(str, document[key])) for key in ("causes", "notes", "warnings")},
    )


def to_json(saved: Table | RemarriageTable) -> str:
    return json.dumps({"format": FORMAT, **to_document(saved)}, indent=1, allow_nan=False) + "\n"


def save_table(saved: Table | RemarriageTable, destination: str | PathLike[str]) -> None:
    path = Path(destination)
    if path.suffix.lower() == ".json":
        text = to_json(saved)
    elif path.suffix.lower() == ".csv" and isinstance(saved, LifeTable) and saved.causes == ("death",):
        text = saved.to_frame().to_csv(index=False, lineterminator="\n")
    else:
        raise TableError(f"{path}: end the name in .json. Only a plain table of mortality can be a .csv.")
    draft = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise TableError(f"{path}: cannot be written ({error.strerror}).") from None
    finally:
        if draft.exists():
            draft.unlink()


def _read_json(path: Path) -> Any:
    try:
        document = json.loads(path.read_bytes())
        if document["format"] == FORMAT:
            return from_document(document)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        fault = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise TableError(f"{path}: not a saved table, or a damaged one ({fault}). Save it again.") from None
    raise TableError(
        f"{path}: its format is {document['format']!r}, and this version reads format {FORMAT}. Upgrade wc-reserving."
    )
