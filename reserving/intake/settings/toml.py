"""Settings files: TOML checked against a model, with messages that name the key."""

import tomllib
from collections.abc import Callable
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from reserving.intake.reader.text import decode
from reserving.model.problems import InputError
from reserving.model.units import checked_rate


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def checked_by(check: Callable[[object, str], object]) -> BeforeValidator:
    """An argument's check, applied to a key; the key's name is added to the message later."""

    def validate(value: object) -> object:
        try:
            return check(value, "")
        except InputError as error:
            raise ValueError(str(error).removeprefix(": ").rstrip(".")) from None

    return BeforeValidator(validate)


Rate = Annotated[float, checked_by(checked_rate)]
SectionT = TypeVar("SectionT", bound=Section)


def load_toml(content: bytes, name: str, newest: int = 1) -> dict[str, Any]:
    text = decode(content, name)
    try:
        document = tomllib.loads(text)
        _refuse_huge(document)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: this is not valid TOML ({error}). Put text and paths in 'single quotes'.") from None
    if isinstance(document.get("format"), int) and document["format"] > newest:
        raise InputError(
            f"{name}: its format is {document['format']}, and this version reads format {newest}. Upgrade wc-reserving."
        )
    return document


def _refuse_huge(value: object) -> None:
    """TOML's whole numbers have 64 bits, but Python's parser takes any, even past what a float can hold."""
    if isinstance(value, int) and abs(value) >= 2**64:
        raise ValueError("a whole number is too large")
    for part in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        _refuse_huge(part)


def parse_toml(content: bytes, name: str, model: type[SectionT]) -> SectionT:
    return checked_document(load_toml(content, name), name, model)


def checked_document(document: dict[str, Any], name: str, model: type[SectionT]) -> SectionT:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        keys = _keys(model.model_json_schema())
        lines: dict[str, str] = {}
        for fault in error.errors():
            # A union's branches appear in the location under names that are not the user's keys.
            place = [
                str(part + 1) if isinstance(part, int) else part
                for part in fault["loc"]
                if isinstance(part, int) or part in keys
            ]
            if fault["type"] == "extra_forbidden":
                stranger = str(fault["loc"][-1])
                near = get_close_matches(stranger, keys - {stranger}, n=1)
                place = place if stranger in keys else [*place, stranger]
                remedy = (
                    "It belongs in another section, or at the top, above them all."
                    if stranger in keys
                    else f'Did you mean "{near[0]}"?'
                    if near
                    else "Remove it."
                )
                message = f"unknown key. {remedy}"
            elif fault["type"] == "missing":
                message = "is missing. Add it."
            else:
                message = f"{fault['msg'].removeprefix('Value error, ')}."
            lines.setdefault(".".join(place), message)
        raise InputError(
            "\n".join(f'{name}, "{place}": {text}' if place else f"{name}: {text}" for place, text in lines.items())
        ) from None


def _keys(schema: dict[str, Any]) -> set[str]:
    return {key for part in (schema, *schema.get("$defs", {}).values()) for key in part.get("properties", {})}
