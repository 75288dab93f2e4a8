"""Plain text and LaTeX, cut into the terminals of grammar.lark."""

from __future__ import annotations

import re
import unicodedata
from typing import Any, NamedTuple

from derive import limits
from derive.errors import LimitError, NotationError
from derive.notation.arrays import LINE_BREAK
from derive.notation.brackets import closing_brace
from derive.notation.functions import CALL_NAMES, CONSTANTS
from derive.notation.names import SELECTORS, Names
from derive.notation.numerals import exact_decimal
from derive.notation.tree import D_DT, INFINITY
from derive.notation.words import Word, WordReader

_SIZE = r"\\(?:left|right|[bB]igg?[lrm]?)(?![a-zA-Z])\s*"
LAYOUT = (
    rf"[\s&~$\u200b\u2061\u2062]+|{LINE_BREAK}|\\[,;:! ]|\{{\}}|</?(?:i|em|b)>"
    r"|\\(?:q?quad|displaystyle|textstyle|nonumber|notag|limits|allowbreak|qedhere|hfill"
    r"|mathstrut|rm|it|bf|small|footnotesize)(?![a-zA-Z])"
    r"|\\(?:label|tag\*?|hspace\*?|[hv]?phantom|color)\{[^{}]*\}|\\(?:left|right)\s*\."
    r"|\\begin\{(?:array|alignedat)\}\{[^{}]*\}|\\(?:begin|end)\{(?:array|aligned(?:at)?|split"
    r"|gathered|multlined)\}"
)
_SKIP = re.compile(f"(?:{LAYOUT})+")
_NUMBER = re.compile(
    r"([1-9]\d{0,2}(?:(?:\\,|\{,\})\d{3})+(?:\.\d+)?|\d+(?:\.\d+)?|\.\d+)(?:[eE]([-+−]?\d+))?",
    re.ASCII,
)
_OPEN = re.compile(rf"(?:{_SIZE})?(\(|\[|\\\{{|\{{)")
_CLOSE = re.compile(rf"(?:{_SIZE})?(\)|\]|\\\}}|\}})")
_PAIRS = {"(": ")", "[": "]", "{": "}", "\\{": "\\}"}
_OPERATORS = re.compile(
    r"(?P<CARET>\^|\*\*)|(?P<SIGN>[-+−–‒])|(?P<TIMES>[*×·⋅∗]|\\(?:times|cdot|ast)(?![a-zA-Z]))"
    r"|(?P<SLASH>[/÷∕⁄]|\\div(?![a-zA-Z]))|(?P<COMMA>,)|(?P<OVER>\\over(?![a-zA-Z]))"
)
_SUPERSCRIPT = re.compile("([⁺⁻]?)([⁰¹²³⁴-⁹]+)|<sup>([-−]?)([0-9]+)</sup>")
_FRAC = re.compile(r"\\(?:[dtcs]|nice)?frac(?![a-zA-Z])")
_BIG = re.compile(r"(?:\\(sum|prod)|([∑∏]))(?:\\limits)?\s*_\s*\{\s*([A-Za-z])\s*=")
_ROOTS = re.compile(r"\\sum_\{\s*([a-z])(?:_\{(\d+)\})?\s*:")
_IS_ZERO = re.compile(r"=\s*0\s*(?=\})")
_INTEGRAL = re.compile(r"(?:\\int|∫)(?:\\limits)?\s*_")
_INFINITY = r"(?:\\infty(?![a-zA-Z])|∞)"
_AT_INFINITY = re.compile(rf"\s*(?:{_SIZE})?\(\s*{_INFINITY}\s*(?:{_SIZE})?\)")
_AT_TIME = re.compile(rf"\s*(?:{_SIZE})?\(\s*t\s*(?:{_SIZE})?\)")
_LONE_TIME = re.compile(r"\(\s*(?:t|[\d.]+(?:[eE][-+]?\d+)?)\s*\)")
_DOTS = re.compile(r"\\[lc]?dots[bc]?(?![a-zA-Z])|\.\.\.|[…⋯]")
_D = r"(?:\\(?:mathrm|text|operatorname)\s*\{d\}|\{\\rm d\}|\\partial|d)(?:\s|\\[,!])*"
_D_DT = re.compile(rf"\\[dt]?frac\s*\{{\s*{_D}\}}\s*\{{\s*{_D}t\s*\}}|{_D}/\s*{_D}t\b")
_D_OF = re.compile(rf"\\[dt]?frac\s*(\{{)\s*{_D}")
_BY_DT = re.compile(rf"\s*\{{\s*{_D}t\s*\}}")
_D_INLINE = re.compile(rf"d\s*(?=[Pp][^/+=-]{{0,30}}?(/\s*{_D}t\b))")
_DIFFERENTIAL = re.compile(rf"{_D}(\\tau|[a-z])(?![A-Za-z_])")
_SELECTOR = re.compile(
    r"""\s*(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|((?:[^(),]|\((?:[^()]|\([^()]*\))*\))+))\s*(?=[,)])"""
)


class Lexeme(NamedTuple):
    kind: str
    value: Any
    start: int
    end: int


def error_at(
    text: str,
    position: int,
    cause: str,
    remedy: str = "",
    kind: type[NotationError] = NotationError,
) -> NotationError:
    """An error that shows the text around `position` and points at it."""
    first = max(0, position - 40)
    shown = "".join(c if c.isprintable() else " " for c in text[first : position + 30])
    pointer = f"  {shown}\n    {' ' * (position - first)}^"
    return kind(
        f"{cause} (character {position + 1})", f"{pointer}\n  {remedy}" if remedy else pointer
    )


def tokenize(text: str, names: Names) -> list[Lexeme]:
    return _Lexer(text, names).run()


class _Lexer:
    def __init__(self, text: str, names: Names) -> None:
        self.text, self.names = text, names
        self.tex = "\\" in text or "{" in text
        self.words = WordReader(text, names, self.tex)
        self.found: list[Lexeme] = []
        self.position = 0
        self.brackets: list[tuple[str, int]] = []
        self.jumps: dict[int, int] = {}
        # Depths at which TeX still wants an argument, which without braces is one character.
        self.arguments: list[int] = []
        self.integrals = 0

    def run(self) -> list[Lexeme]:
        text = self.text
        while True:
            self.position = self.jumps.get(self.position, self.position)
            if skipped := _SKIP.match(text, self.position):
                self.position = skipped.end()
            elif self.position < len(text):
                self._next()
            elif self.brackets:
                bracket, start = self.brackets[-1]
                raise error_at(
                    text,
                    start,
                    f"the bracket '{bracket}' is never closed",
                    f"Add '{_PAIRS[bracket]}'.",
                )
            else:
                return self.found

    def _emit(self, kind: str, value: Any, end: int) -> None:
        self.found.append(Lexeme(kind, value, self.position, end))
        self.position = end

    def _next(self) -> None:
        text, start = self.text, self.position
        if (match := _OPERATORS.match(text, start)) and match.lastgroup:
            self._operator(match.lastgroup, match)
            return
        if match := _CLOSE.match(text, start):
            self._close(match)
            return
        single = bool(self.arguments) and self.arguments[-1] == len(self.brackets)
        if single:
            self.arguments.pop()
        if match := _NUMBER.match(text, start):
            self._number(match, single)
        elif self.names.printed and self._derivative():
            pass
        elif self.integrals and (match := _DIFFERENTIAL.match(text, start)):
            self.integrals -= 1
            self._emit("DIFFERENTIAL", match[1].lstrip("\\"), match.end())
        elif word := self.words.read(start, single):
            self._word(word, single)
        elif match := _OPEN.match(text, start):
            self._open(match[1], match.end())
        else:
            self._special()

    def _operator(self, kind: str, match: re.Match[str]) -> None:
        previous = self.found[-1] if self.found else None
        # An operator at the end of a line is often repeated at the start of the next.
        repeated = (
            previous and previous.kind == kind and "\\\\" in self.text[previous.end : self.position]
        )
        if repeated and previous and self.text[previous.start : previous.end] == match[0]:
            self.position = match.end()
            return
        self._emit(
            kind, "+" if match[0] == "+" else "-" if kind == "SIGN" else match[0], match.end()
        )
        if kind == "CARET" and self.tex and match[0] == "^":
            self.arguments.append(len(self.brackets))

    def _number(self, match: re.Match[str], single: bool) -> None:
        start = self.position
        if single and len(match[0]) > 1:
            if self.found[-1].kind in ("CARET", "SIGN"):
                remedy = (
                    f"TeX raises only '{match[0][0]}'. Write ^{{{match[0]}}} if you mean all of it."
                )
                raise error_at(self.text, start, f"the exponent '{match[0]}' is ambiguous", remedy)
            if match[0][0].isdigit():
                self._emit("NUMBER", exact_decimal(match[0][0]), start + 1)
                return
        exponent = int((match[2] or "0").replace("−", "-")[:9])
        self._emit("NUMBER", exact_decimal(re.sub(r"[^\d.]", "", match[1]), exponent), match.end())

    def _open(self, bracket: str, end: int, kind: str = "OPEN", value: Any = None) -> None:
        self.brackets.append((bracket, self.position))
        if len(self.brackets) > limits.NESTING:
            raise LimitError(
                f"brackets are nested more than {limits.NESTING} deep",
                "Give the inner parts names.",
            )
        self._emit(kind, value, end)

    def _close(self, match: re.Match[str]) -> None:
        if not self.brackets:
            raise error_at(
                self.text,
                self.position,
                f"the bracket '{match[1]}' closes nothing",
                "Remove it, or open it.",
            )
        bracket, start = self.brackets.pop()
        if _PAIRS[bracket] != match[1]:
            raise error_at(
                self.text,
                start,
                f"the bracket '{bracket}' is closed by '{match[1]}'",
                f"Close it with '{_PAIRS[bracket]}'.",
            )
        self._emit("CLOSE", None, match.end())

    def _derivative(self) -> bool:
        text, start = self.text, self.position
        if match := _D_DT.match(text, start):
            self._emit("CONSTANT", D_DT, match.end())
        elif match := _D_INLINE.match(text, start):
            self.jumps[match.start(1)] = match.end(1)
            self._emit("CONSTANT", D_DT, match.end())
        elif (match := _D_OF.match(text, start)) and (last := closing_brace(text, match.start(1))):
            if not (below := _BY_DT.match(text, last + 1)):
                return False
            self._emit("CONSTANT", D_DT, start)
            self._open("{", match.end())
            self.jumps[last + 1] = below.end()
        else:
            return False
        return True

    def _word(self, word: Word, single: bool) -> None:
        text, names = self.text, self.names
        if word.late_subscript:
            self.jumps[word.late_subscript[0]] = word.late_subscript[1]
        bare = word._replace(marks=())
        if (
            word.marks in (("prime",), ("dot",))
            and names.printed
            and names.takes_time(bare.spelled())
        ):
            self._emit("CONSTANT", D_DT, self.position)
            word = bare
        name = word.spelled()
        after = skipped.end() if (skipped := _SKIP.match(text, word.end)) else word.end
        bracket = None if single else _OPEN.match(text, after)
        round_bracket = bracket is not None and bracket[1] == "("
        free = name not in names
        if (
            name in CALL_NAMES
            and (free or (text[self.position] == "\\" and name != "Gamma"))
            and (bracket or (name != "Gamma" and name != "E1"))
        ):
            if text.startswith("\\sqrt", self.position) and bracket and bracket[1] == "[":
                raise error_at(
                    text,
                    self.position,
                    "a root with an index cannot be read",
                    "Write it as a power, such as x^{1/3}.",
                )
            self._emit("FUNCTION" if bracket else "BARE_FUNCTION", CALL_NAMES[name], word.end)
        elif name in SELECTORS and round_bracket and bracket and (free or self._selects(bracket)):
            self._select(name, bracket.end())
        elif _AT_INFINITY.match(text, word.end) or (
            round_bracket and self._takes_time(name, word.end)
        ):
            self._emit("TIMED", word, word.end)
        elif name in names.timeless and not names.printed and _LONE_TIME.match(text, word.end):
            hint = "point_availability" if "availability" in name else "reliability"
            raise error_at(
                text,
                word.end,
                f"{name} does not depend on the time",
                f"Use a measure in t, such as {hint}, or write * for a product.",
            )
        elif free and name in CONSTANTS:
            self._emit("CONSTANT", CONSTANTS[name], word.end)
        else:
            self._emit("NAME", word, word.end)

    def _selects(self, bracket: re.Match[str]) -> bool:
        """Where P is a parameter too, P(S1) still means a state, and P(1 - c) a product."""
        found = re.compile(r'"|(\w+)\s*[,)]').match(self.text, bracket.end())
        return found is not None and (found[1] or "") not in self.names

    def _takes_time(self, name: str, end: int) -> bool:
        if not self.names.printed:
            return self.names.takes_time(name)
        if _AT_TIME.match(self.text, end):
            return name not in self.names or self.names.takes_time(name)
        # In `P_0(\lambda + \mu)` the bracket is a factor; in `R(10)` and `r(u)` it is a time.
        lone = re.compile(rf"\s*(?:{_SIZE})?\(\s*([\d.]+|[a-zT]|\\tau)\s*(?:{_SIZE})?\)").match(
            self.text, end
        )
        return self.names.takes_time(name) and (
            lone is not None or not self.names.is_state_probability(name)
        )

    def _select(self, function: str, inside: int) -> None:
        match = _SELECTOR.match(self.text, inside)
        if not match:
            raise error_at(
                self.text,
                inside - 1,
                f"{function}( needs a name and a closing bracket",
                'Write P(S1) or P("2 up").',
            )
        if match[1] is not None:
            selector = re.sub(r'\\(["\\])', r"\1", match[1])
        else:
            selector = (
                match[2]
                if match[2] is not None
                else match[3].strip().removesuffix("\\right").strip()
            )
        self._open("(", match.end(), "SELECT", (function, selector))

    def _special(self) -> None:
        text, start = self.text, self.position
        if match := _FRAC.match(text, start):
            self._emit("FRAC", None, match.end())
            self.arguments += [len(self.brackets)] * 2
        elif match := _BIG.match(text, start):
            self._emit("BIG", (match[1] == "sum" or match[2] == "∑", match[3]), match.end())
            self._open("{", match.end())
        elif match := _ROOTS.match(text, start):
            self._emit("ROOTS", match[1] + (match[2] or ""), match.end())
            self._open("{", match.end())
        elif (match := _IS_ZERO.match(text, start)) and any(x.kind == "ROOTS" for x in self.found):
            self.position = match.end()
        elif match := _INTEGRAL.match(text, start):
            self._emit("INTEGRAL", None, match.end())
            self.arguments.append(len(self.brackets))
            self.integrals += 1
        elif match := re.compile(_INFINITY).match(text, start):
            self._emit("CONSTANT", INFINITY, match.end())
        elif match := _DOTS.match(text, start):
            self._emit("CONSTANT", None, match.end())
        elif self.names.printed and text[start] == "." and not text[start - 1 : start].isdigit():
            self._emit("TIMES", ".", start + 1)
        elif match := _SUPERSCRIPT.match(text, start):
            self._emit("CARET", "^", start)
            if (match[1] or match[3] or "⁺") != "⁺":
                self._emit("SIGN", "-", start)
            self._emit(
                "NUMBER",
                exact_decimal(unicodedata.normalize("NFKC", match[2] or match[4])),
                match.end(),
            )
        else:
            command = re.compile(r"\\[A-Za-z]{1,30}|.", re.DOTALL).match(text, start)
            assert command is not None
            raise error_at(
                text,
                start,
                f"cannot read {command[0]!r}".replace("\\\\", "\\"),
                "Use numbers, names, + - * / ^ and brackets.",
            )
