"""Measures that start with a minus sign, such as `-log10(unavailability)`, and are no options."""

from __future__ import annotations

import click

_END_OF_OPTIONS = "--"
_MEASURE_ARGUMENTS = ("measure", "measures")


def with_measures_protected(command: click.Command, words: list[str]) -> list[str]:
    """The options, then `--` and the arguments, if one of those would be taken for an option."""
    arguments_taken = [p.name for p in command.params if isinstance(p, click.Argument)]
    if not any(name in _MEASURE_ARGUMENTS for name in arguments_taken):
        return words
    takes_value = {
        name: not parameter.is_flag
        for parameter in command.params
        if isinstance(parameter, click.Option)
        for name in parameter.opts
    }
    options: list[str] = []
    arguments: list[str] = []
    remaining = iter(words)
    for word in remaining:
        if word == _END_OF_OPTIONS:
            arguments += remaining
        elif takes_value.get(word):
            value = next(remaining, None)
            if value is None:
                return [word]  # Click says that its value is missing.
            options += [word, value]
        elif _is_option(word, takes_value):
            options.append(word)
        else:
            arguments.append(word)
    return [*options, _END_OF_OPTIONS, *arguments]


def _is_option(word: str, takes_value: dict[str, bool]) -> bool:
    """`-x` and `-digits` count, so that a mistyped option is reported as one."""
    if not word.startswith("-"):
        return False
    if word.startswith("--") or f"-{word}" in takes_value:
        return True
    short_name = word[:2]
    has_attached_value = takes_value.get(short_name, False)
    return has_attached_value or (word == short_name and word[1:].isalpha())
