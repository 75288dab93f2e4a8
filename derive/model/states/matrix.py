"""The transitions of a square matrix, with its diagonal checked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from random import Random

from derive.errors import DeriveError, Problem
from derive.model.states.listing import Listing
from derive.notation.evaluate import exact_value
from derive.notation.names import Names, name_key
from derive.notation.parser import parse
from derive.notation.tree import Expr, symbols
from derive.places import NOWHERE, Place


def matrix_listing(
    states: Sequence[str],
    cells: dict[tuple[int, int], str],
    place: Callable[[tuple[int, int]], Place],
    warnings: list[Problem],
    names: Names,
    lets: dict[str, str],
    transposed: bool = False,
) -> Listing:
    """The transitions of a matrix. Its diagonal, where given, says which way round it is."""
    diagonal = [i for i, j in cells if i == j]
    if diagonal:
        values = _sample_values(cells, place, names, lets)
        sums = [[Fraction(0)] * len(states) for _ in range(2)]
        for (i, j), value in values.items():
            sums[0][i] += value
            sums[1][j] += value
        # A state with exits and a blank diagonal is unchecked; `sums` decides only the others.
        wrong = [
            [i for i in diagonal if abs(sums[side][i]) > abs(values[i, i]) / 10**12]
            for side in range(2)
        ]
        transposed = len(wrong[1]) < len(wrong[0]) or (transposed and wrong[0] == wrong[1])
        line = "column" if transposed else "row"
        if wrong[transposed]:
            remedy = (
                "Correct it, or leave the diagonal empty: it is minus the sum of the rest of its "
                f"{line}."
            )
            raise DeriveError(
                [
                    Problem(
                        f"the diagonal entry '{cells[i, i]}' of {states[i]} does not make its "
                        f"{line} sum to zero",
                        remedy,
                        place((i, i)),
                    )
                    for i in wrong[transposed]
                ]
            )
    pairs = [pair for pair in cells if pair[0] != pair[1]]
    if transposed and pairs:
        pairs.sort(key=lambda pair: pair[::-1])
        warnings.append(
            Problem(
                "the matrix is transposed, so each column was read as the rates out of a state",
                "",
                place(pairs[0]),
            )
        )
    entries = [
        [states[pair[transposed]], states[pair[not transposed]], cells[pair]] for pair in pairs
    ]
    return Listing(entries, lambda number: place(pairs[number]) if pairs else NOWHERE, states)


def _sample_values(
    cells: dict[tuple[int, int], str],
    place: Callable[[tuple[int, int]], Place],
    names: Names,
    lets: dict[str, str],
) -> dict[tuple[int, int], Fraction]:
    """The entries at one seeded point, where different formulas have different values."""
    names = names.copy()
    parsed: dict[str, Expr] = {}
    problems = []
    for pair, text in cells.items():
        try:
            if text not in parsed:
                parsed[text] = parse(text, names)
        except DeriveError as error:
            problems += error.placed(place(pair))
    if problems:
        raise DeriveError(problems)
    definitions = {names.find(name) or name: parse(text, names) for name, text in lets.items()}
    point = {
        name: Fraction(Random(name_key(name)).randrange(10**8, 10**9), 10**9)
        for name in symbols(*parsed.values(), *definitions.values())
    }
    values = {}
    try:
        for _ in range(min(len(definitions), 50)):
            point |= {
                name: value
                for name, formula in definitions.items()
                if (value := exact_value(formula, point)) is not None
                and value.denominator.bit_length() < 10_000
            }
        for text, formula in parsed.items():
            values[text] = exact_value(formula, point)
    except ZeroDivisionError:
        raise DeriveError(
            "an entry divides by zero",
            "Correct it.",
            place(next(p for p, t in cells.items() if t not in values)),
        ) from None
    if unknown := [pair for pair, text in cells.items() if values[text] is None]:
        raise DeriveError(
            "a diagonal cannot be checked against rates with roots or functions",
            "Leave the diagonal empty.",
            place(unknown[0]),
        )
    return {pair: values[text] or Fraction(0) for pair, text in cells.items()}
