"""The shape of a document: pydantic finds the faults, and this module words them."""

from __future__ import annotations

from copy import deepcopy
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from derive.errors import DeriveError, suggest
from derive.files.document import Document, Key

FORMAT = 1
# Our words for pydantic's types.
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


# Text, for which a number may be typed without quotes.
Text = Annotated[str, PlainValidator(_as_text)]


class Section(BaseModel):
    """A table of a document. It refuses keys that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


S = TypeVar("S", bound=Section)


def shaped(kind: type[S], document: Document) -> S:
    """The data as a `kind`. Faulty entries are recorded and blanked, so that checking can go on."""
    _check_format(document)
    try:
        return kind.model_validate(document.data)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    data = deepcopy(document.data)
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


def _check_format(document: Document) -> None:
    version = document.data.get("format", FORMAT)
    is_whole = type(version) is int  # Python counts true as an int too.
    if is_whole and version == FORMAT:
        return
    place = document.place("format")
    if is_whole and version > FORMAT:
        cause = f"format {version} is newer than this release, which reads format {FORMAT}"
        raise DeriveError(cause, "Upgrade Derive.", place)
    raise DeriveError(f"format must be the number {FORMAT}", f"Write format = {FORMAT}.", place)


def _describe(kind: type[Section], document: Document, key: Key, fault: Any) -> None:
    """Record one of pydantic's faults as a problem of the document."""
    name = next((part for part in reversed(key) if isinstance(part, str)), "the file")
    subject = f"'{name}'" if key and isinstance(key[-1], str) else f"an entry of '{name}'"
    if fault["type"] == "extra_forbidden":
        remedy = suggest(name, _keys_at(kind, key[:-1]), "keys")
        document.refuse(key, f"'{name}' is not a key here", remedy)
    elif fault["type"] == "missing":
        document.refuse(key, f"{subject} is missing", "Add it.")
    else:
        remedy = f"It is now {str(fault['input'])[:60]}."
        document.refuse(key, f"{subject} {_requirement(fault)}", remedy)


def _requirement(fault: Any) -> str:
    """What a faulty value must be, as in "must be a list"."""
    expected = fault["type"].split("_")[0]
    if fault["type"].endswith(("_type", "_parsing")) and expected in _EXPECTED:
        return f"must be {_EXPECTED[expected]}"
    message: str = fault["msg"]
    return message.removeprefix("Value error, ").replace("Input should", "must")


def _keys_at(kind: Any, key: Key) -> list[str]:
    """The keys that the section at `key` may have."""
    for part in key:
        if part in kind.model_fields:
            kind = _section_in(kind.model_fields[part].annotation) or kind
    return [spec.alias or name for name, spec in kind.model_fields.items()]


def _section_in(annotation: Any) -> Any:
    """The section that an annotation such as `list[Part] | None` holds, if any."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    for argument in get_args(annotation):
        if section := _section_in(argument):
            return section
    return None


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
