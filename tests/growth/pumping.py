"""Long texts on which a pattern is slow, if it is slow on any. They come from its own structure.

A backtracking matcher is superlinear where a repeat can take the same text in several ways, or is
run over it from many starts. So a text leads up to one of the repeats, and then repeats either what
that takes or the whole way there, and ends in something that does not fit.
"""

import re
from functools import cache
from itertools import takewhile
from re import _compiler, _parser
from typing import NamedTuple

# One of each kind of character that patterns tell apart.
ALPHABET = " \n1a\\{}()[],.=A_$-&*t0"
COMMON_PIECES = (
    *" \n1a\\{([,.A_$-",
    "\\\\",
    "\\,",
    "{}",
    "()",
    "1,",
    "1.",
    "1 ",
    "a ",
    " \n",
    "a=",
)
# The first has something to stop nearly every run, and to fit nothing after it.
ENDS = ("\\z!\n=&+z", "")
# A repeat with a higher bound than this is pumped like one that has none.
SHORT_REPEAT = 1000


class Pump(NamedTuple):
    start: str
    piece: str
    end: str

    def text(self, length):
        return self.start + self.piece * (length // len(self.piece)) + self.end


def pumps(pattern):
    tree = _parser.parse(pattern.pattern, pattern.flags)
    found = [("", piece) for piece in COMMON_PIECES]
    for way, pieces in _Samples(pattern.flags).repeats(tree, ""):
        found.append(("", way))
        for piece in pieces:
            found += [(way, piece), ("", way + piece)]
    return [Pump(*pair, end) for pair in dict.fromkeys(found) if pair[1] for end in ENDS]


class _Samples:
    """Short texts that the parts of one parsed pattern match."""

    def __init__(self, flags):
        self.flags = flags
        self.groups = {}

    def repeats(self, sequence, way):
        """For each repeat, a text that leads up to it, and texts that it or its sequel takes."""
        for place, (operator, argument) in enumerate(sequence):
            if _is_long_repeat((operator, argument)):
                following = takewhile(lambda item: not _is_long_repeat(item), sequence[place + 1 :])
                taken = self.of_sequence(argument[2])
                sequel = self.of_sequence(following)[0]
                yield way, [*taken, sequel, taken[0] + sequel]
            for inner in _inner_sequences(operator, argument):
                yield from self.repeats(inner, way)
            way += self.of_item(operator, argument)[0]

    def of_sequence(self, sequence):
        """The plainest text, and those that differ from it in one item."""
        options = [self.of_item(*item) for item in sequence]
        plain = [texts[0] for texts in options]
        found = ["".join(plain)]
        for place, texts in enumerate(options):
            found += ["".join([*plain[:place], text, *plain[place + 1 :]]) for text in texts[1:]]
        return list(dict.fromkeys(found))[: len(ALPHABET)]

    def of_item(self, operator, argument):
        inner = [self.of_sequence(part) for part in _inner_sequences(operator, argument)]
        match operator.name:
            case "LITERAL":
                return [chr(argument)]
            case "ANY" | "NOT_LITERAL":
                return _characters(operator, argument, self.flags)
            case "IN":
                return _characters(operator, tuple(argument), self.flags)
            case "BRANCH":
                return [texts[0] for texts in inner] + [t for texts in inner for t in texts[1:]]
            case "SUBPATTERN":
                self.groups[argument[0]] = inner[0][0]
                return inner[0]
            case "ATOMIC_GROUP":
                return inner[0]
            case "GROUPREF":
                return [self.groups.get(argument, "")]
            case "MAX_REPEAT" | "MIN_REPEAT" | "POSSESSIVE_REPEAT":
                return [inner[0][0] * argument[0], *inner[0]]
            case "ASSERT" if argument[0] < 0:
                return inner[0]
        return [""]


def _is_long_repeat(item):
    operator, argument = item
    return operator.name.endswith("_REPEAT") and argument[1] > SHORT_REPEAT


def _inner_sequences(operator, argument):
    if operator.name == "BRANCH":
        return argument[1]
    parts = argument if isinstance(argument, tuple) else [argument]
    return [part for part in parts if isinstance(part, _parser.SubPattern)]


@cache
def _characters(operator, argument, flags):
    """The characters of the alphabet that a class takes, with the first that it names itself."""
    own = ""
    if operator.name == "IN":
        own = "".join(chr(value) for kind, value in argument if kind.name == "LITERAL")[:2]
        own += "".join(chr(value[0]) for kind, value in argument if kind.name == "RANGE")[:1]
    item = _parser.SubPattern(_parser.State(), [(operator, argument)])
    matcher = _compiler.compile(item, flags | re.UNICODE if not flags & re.ASCII else flags)
    return list(filter(matcher.match, dict.fromkeys(ALPHABET + own))) or ["é"]
