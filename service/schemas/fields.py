"""The building blocks of request models."""

from collections.abc import Iterable
from typing import Annotated, Any, get_args
from unicodedata import normalize

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag, WithJsonSchema, model_validator

from ..spelling import shorten, suggest

_MOST_FIELDS = 50


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _null_means_default(cls, fields: Any) -> Any:
        if type(fields) is not dict:
            return fields
        if len(fields) > _MOST_FIELDS:
            raise ValueError(f"There are {len(fields)} fields here; choose from {', '.join(cls.model_fields)}")
        if None not in fields.values():
            return fields
        return {name: value for name, value in fields.items() if value is not None or name not in cls.model_fields}


def _not_boolean(value: Any) -> Any:
    if value is True or value is False:
        raise ValueError(f"Send a number, not {str(value).lower()}")
    return value


_NUMERIC = BeforeValidator(_not_boolean)
Number = Annotated[float, Field(allow_inf_nan=False), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), _NUMERIC]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), _NUMERIC]
Fraction = Annotated[float, Field(gt=0, lt=1), _NUMERIC]
Count = Annotated[int, Field(ge=0, le=10**15), _NUMERIC]
PositiveCount = Annotated[int, Field(ge=1, le=10**15), _NUMERIC]
Numbers = Annotated[list[Number], Field(fail_fast=True)]
Named = Annotated[dict[str, Number], Field(fail_fast=True)]


def spelled(choices: Any) -> BeforeValidator:
    """Accepts one of the choices in any letter case, with _ or a space for -, and corrects a near miss."""
    names: Iterable[str] = get_args(choices) or choices

    def plain_spelling(word: Any) -> str:
        if not isinstance(word, str):
            raise ValueError(f"Send one of {', '.join(names)}")
        plain = (
            word
            if word in names
            else "-".join(normalize("NFKC", word[:80]).lower().replace("_", " ").replace("–", "-").split())
        )
        if plain not in names:
            raise ValueError(f"'{shorten(word)}' is not known; {suggest(plain, names)}")
        return plain

    return BeforeValidator(plain_spelling)


def _by_shape(message: str) -> Discriminator:
    """Picks a union's member by the JSON type, so that an error speaks of the one form that was meant."""

    def shape(value: Any) -> str:
        return "<list>" if isinstance(value, list) else "<dict>" if isinstance(value, dict) else "<one>"

    return Discriminator(shape, custom_error_type="shape", custom_error_message=message)


def _one_pair(sides: Any) -> Any:
    if isinstance(sides, list) and (len(sides) != 2 or list in map(type, sides)):
        raise ValueError(
            "Send one pair [low, high], with null for an open side. Where variables differ, name each, as in "
            '{"x[0]": [0, 1], "x[1]": [0, 2]}, or send lists in `parameters` with the constraint low <= x <= high'
        )
    return sides


def _shape_of_bounds(value: Any) -> str:
    if isinstance(value, list):
        return "<pairs>" if value and list in map(type, value) else "<list>"
    return "<dict>" if isinstance(value, dict) else "<one>"


# Text such as "2pi" has been made a number by the time that a request is validated.
Constant = Annotated[Number, WithJsonSchema({"type": ["number", "string"]})]
Sides = Annotated[list[Constant | None], Field(min_length=2, max_length=2), BeforeValidator(_one_pair)]
Bounds = Annotated[
    Annotated[Sides, Tag("<list>")]
    | Annotated[list[Sides | None], Field(fail_fast=True), Tag("<pairs>")]
    | Annotated[dict[str, Sides | None], Field(fail_fast=True), Tag("<dict>")],
    Discriminator(
        _shape_of_bounds, custom_error_type="shape", custom_error_message='Send [low, high], or {"x": [low, high], …}'
    ),
]
_One = Annotated[Constant, Tag("<one>")]
_NUMBER_OR_LIST = _by_shape("Send a number, or a list of them")
_Row = Annotated[_One | Annotated[Numbers, Tag("<list>")], _NUMBER_OR_LIST]
_Matrix = Annotated[_One | Annotated[list[_Row], Field(fail_fast=True), Tag("<list>")], _NUMBER_OR_LIST]
_Block = Annotated[_One | Annotated[list[_Matrix], Field(fail_fast=True), Tag("<list>")], _NUMBER_OR_LIST]
Shape = Annotated[
    Annotated[PositiveCount, Tag("<one>")]
    | Annotated[list[PositiveCount], Field(min_length=1, max_length=8), Tag("<list>")],
    _by_shape("Send a length, or a list of lengths such as [2, 5]"),
]
Place = Annotated[
    _One | Annotated[Numbers, Tag("<list>")] | Annotated[dict[str, _Block], Field(fail_fast=True), Tag("<dict>")],
    _by_shape("Send a number, a list, or an object of names and numbers"),
]
