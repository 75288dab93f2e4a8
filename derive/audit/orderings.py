"""The order of two models in sentences, for a comparison and for the verdict on a claim."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from derive.algebra.inequalities.conditions import Inequality
from derive.audit.phrases import (
    Figure,
    Phrase,
    Quantity,
    joined,
    listed,
    phrase,
    setting,
    settings,
    tree_part,
)
from derive.model.conditions import Values
from derive.notation.numerals import exact_text
from derive.notation.tree import ZERO
from derive.solve.comparison.examples import Crossing, Example
from derive.solve.comparison.ordering import BY_VALUES, Ordering

_STRICT = {"greater": "greater than", "less": "less than", "equal": "equal to"}
_WEAK = {"greater": "at least", "less": "at most", "equal": "equal to"}


def inequality(relation: Inequality) -> Phrase:
    return joined(f" {relation.relation} ", map(tree_part, relation.sides))


def values_phrase(values: Values) -> Phrase:
    """`a = 1, b = 0.5`."""
    return settings({name: exact_text(value) for name, value in values.items()})


def _allowed(allowed: Sequence[Inequality]) -> list[Phrase]:
    """The names that are simply positive stand together, as in `lambda, mu > 0`."""
    positive = [each for each in allowed if each.relation == ">" and each.sides[1:] == (ZERO,)]
    others = [inequality(each) for each in allowed if each not in positive]
    if not positive:
        return others
    names = joined(", ", (tree_part(each.sides[0]) for each in positive))
    return [joined(" > ", [names, tree_part(ZERO)]), *others]


def scope(ordering: Ordering) -> Phrase:
    """The values that the comparison is about, to follow a verb."""
    allowed = ""
    if ordering.allowed:
        allowed = phrase("for all {}", listed(_allowed(ordering.allowed)))
    elif ordering.examples[0].at:
        allowed = "for all values"
    fixed = phrase("at {}", values_phrase(ordering.fixed)) if ordering.fixed else ""
    return joined(", ", [allowed, fixed])


def proof(ordering: Ordering) -> Phrase:
    """`proved by ...`."""
    return phrase("proved by {}", listed(ordering.methods or [BY_VALUES]))


def statement(ordering: Ordering) -> Phrase:
    """The one sentence that says what is known."""
    subject = phrase("The {} of {}", Quantity(ordering.measure), ordering.first)
    if ordering.order in _STRICT:
        relation = (_STRICT if ordering.is_strict else _WEAK)[ordering.order]
        claim = phrase("{} is {} that of {}", subject, relation, ordering.second)
        return Phrase(joined(" ", [claim, scope(ordering)]), ".")
    fixed = phrase(", at {}", values_phrase(ordering.fixed)) if ordering.fixed else ""
    if ordering.order == "undecided":
        template = "{} could not be ordered against that of {}{}."
        return phrase(template, subject, ordering.second, fixed)
    if ordering.criterion is None:
        template = "{} is greater than that of {} at some values and less at others{}."
        return phrase(template, subject, ordering.second, fixed)
    condition = inequality(ordering.criterion.exact)
    if spans := ordering.criterion.spans:
        rounded = joined(" or ", map(inequality, spans))
        condition = phrase("{} (to six digits, when {})", condition, rounded)
    template = "{} is greater than that of {} exactly when {}{}."
    return phrase(template, subject, ordering.second, condition, fixed)


def example_values(ordering: Ordering, example: Example) -> Phrase:
    """`2 for A and 1 for B`."""
    first, second = map(Figure, example.texts)
    values = phrase("{} for {} and {} for {}", first, ordering.first, second, ordering.second)
    return phrase("{} (estimated)", values) if example.is_estimated else values


def example_sentence(ordering: Ordering, example: Example) -> Phrase:
    values = example_values(ordering, example)
    if not example.at:
        return phrase("It is {}.", values)
    return phrase("At {}, it is {}.", values_phrase(example.at), values)


def crossing_sentence(crossing: Crossing) -> Phrase:
    name = crossing.variable
    if crossing.value:
        place = phrase("at {}", setting(name, crossing.value))
    else:
        ends = (setting(name, exact_text(end)) for end in (crossing.low, crossing.high))
        place = phrase("between {} and {}", *ends)
    if not crossing.at:
        return phrase("The order changes {}.", place)
    return phrase("With {}, the order changes {}.", values_phrase(crossing.at), place)


def what_was_tried(ordering: Ordering) -> Phrase:
    return phrase(
        "No proof and no change of order was found. Tried: {}.", joined("; ", ordering.tried)
    )


def sentences(ordering: Ordering) -> Iterator[Phrase]:
    """The statement, and then its evidence."""
    yield statement(ordering)
    if ordering.order in _STRICT:
        yield phrase("This is {}.", proof(ordering))
    if ordering.order == "undecided":
        yield what_was_tried(ordering)
    for example in ordering.examples:
        yield example_sentence(ordering, example)
    if ordering.crossing:
        yield crossing_sentence(ordering.crossing)
