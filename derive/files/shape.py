"""The shape of a document: pydantic finds the faults, and this module words them."""

from __future__ import annotations

from copy import deepcopy
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from derive.errors import DeriveError, suggest
from derive.files.document import Document, Key

FORMAT = 1
_EXPECTED = {
    "string": "text in quotes",
    "list": "a list",
    "tuple": "a list",
    "dict": "a table",
    "model": "a table",
    "int": "a whole number",
    "bool": "true or false",
}


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | list | dict) or not isinstance(value, int | float):
        raise ValueError("must be a number, or text in quotes")
    return repr(value)


Text = Annotated[str, PlainValidator(_as_text)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


S = TypeVar("S", bound=Section)


def shaped(kind: type[S], document: Document) -> S:
    """The data as a `kind`. Faulty entries are recorded and blanked, so that checking can go on."""
    data = document.data
    version = data.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        newer = type(version) is int and version > FORMAT
        cause = (
            f"format {version} is newer than this release, which reads format {FORMAT}"
            if newer
            else f"format must be the number {FORMAT}"
        )
        raise DeriveError(
            cause,
            "Upgrade Derive." if newer else f"Write format = {FORMAT}.",
            document.place("format"),
        )
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    data = deepcopy(data)
    for fault in faults:
        key = fault["loc"]
        _describe(kind, document, key, fault)
        if fault["type"] == "extra_forbidden":
            _remove(data, key)
        elif len(key) == 1:
            data.pop(str(key[0]), None)
        else:
            _blank(data, key[:2])
    try:
        return kind.model_validate(data)
    except ValidationError:
        raise DeriveError(document.problems) from None


def _describe(kind: type[Section], document: Document, key: Key, fault: Any) -> None:
    name = next((part for part in reversed(key) if isinstance(part, str)), "the file")
    subject = f"'{name}'" if key and isinstance(key[-1], str) else f"an entry of '{name}'"
    if fault["type"] == "extra_forbidden":
        document.refuse(
            key, f"'{name}' is not a key here", suggest(name, _keys_at(kind, key[:-1]), "keys")
        )
    elif fault["type"] == "missing":
        document.refuse(key, f"{subject} is missing", "Add it.")
    else:
        expected = (
            _EXPECTED.get(fault["type"].split("_")[0])
            if fault["type"].endswith(("_type", "_parsing"))
            else None
        )
        message = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
        document.refuse(
            key,
            f"{subject} {f'must be {expected}' if expected else message}",
            f"It is now {str(fault['input'])[:60]}.",
        )


def _keys_at(kind: Any, key: Key) -> list[str]:
    def section_in(annotation: Any) -> Any:
        if isinstance(annotation, type) and issubclass(annotation, Section):
            return annotation
        return next(filter(None, map(section_in, get_args(annotation))), None)

    for part in key:
        if part in kind.model_fields:
            kind = section_in(kind.model_fields[part].annotation) or kind
    return [spec.alias or name for name, spec in kind.model_fields.items()]


def _remove(data: Any, key: Key) -> None:
    for part in key[:-1]:
        data = data[part] if data is not None else None
    if isinstance(data, dict):
        data.pop(key[-1], None)


def _blank(data: Any, key: Key) -> None:
    # Not removed: the entries after it keep their numbers, and so their lines.
    holder = data.get(key[0])
    if isinstance(holder, dict) or (isinstance(holder, list) and isinstance(key[1], int)):
        holder[key[1]] = None  # type: ignore[index]
