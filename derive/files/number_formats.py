"""A number with the digits that a spreadsheet's format code shows of it.

A code has up to four sections between semicolons, and the number's sign or a condition chooses one.
Only what bears on the value and its last digit is kept: no currency, unit, colour or padding.
"""

from __future__ import annotations

import operator
import re
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache

# Excel accepts no longer code, and that bounds the work of the patterns below.
_LONGEST_CODE = 255
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^][]*\]|general|e[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=) *([-+]?(?:\d++\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\]")
_COLOUR_OR_LOCALE = re.compile(
    r"\[(?:black|blue|cyan|green|magenta|red|white|yellow|color ?\d+|\$[^]]*)\]", re.IGNORECASE
)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
# A section's layout has its placeholders and signs, with these marks for all else.
_TEXT = "T"
_GENERAL = "G"
_UNKNOWN = "!"
_DECIMAL = re.compile(
    r"(?P<whole>[0#?]+(?:[, ]+[0#?]+)*)?(?P<early_commas>,*+)"
    r"(?:\.(?P<places>[0#? ]*))?(?P<commas>,*)(?P<exponent>E[0#]+)?"
)
_FRACTION = re.compile(r"(?:[0#?,]+ +)?[0#?]+ */ *(?:(?P<fixed>[1-9]\d*)|(?P<free>[0#?]+))")
# Enough for the largest float with its decimals.
_ROUNDING = Context(700, ROUND_HALF_UP)
_STORED_DIGITS = Context(15)


@dataclass(slots=True)
class _Section:
    layout: str = ""
    text: str = ""
    condition: tuple[str, Decimal] | None = None
    is_for_text: bool = False


def as_displayed(number: Decimal, code: str) -> str | None:
    """The number as the format shows it, or None if that is not known for certain.

    >>> as_displayed(Decimal("0.99512"), "0.00 %"), as_displayed(Decimal(251549), '0.0,"k"')
    ('99.51%', '251.5e3')
    """
    if len(code) > _LONGEST_CODE:
        return None
    section = _section_for(number, _sections(code or "General"))
    if section is None:
        return None
    layout = section.layout.strip(f"{_TEXT}% ")
    if not layout:
        return section.text.strip()
    percent_signs = section.layout.count("%")
    has_false_sign = number > 0 and section.text.lstrip().startswith("-")
    if percent_signs > 1 or has_false_sign or any(map(str.isdigit, section.text)):
        return None
    if percent_signs:
        number = number.scaleb(2, _ROUNDING)
    digits = _digits(number, layout)
    # A percent sign in quotes is shown too, though it does not scale the number.
    if digits is not None and (percent_signs or "%" in section.text):
        return digits + "%"
    return digits


@lru_cache(maxsize=256)
def _sections(code: str) -> list[_Section]:
    sections = [_Section()]
    for token in _TOKEN.findall(code):
        section = sections[-1]
        if token == ";":
            sections.append(_Section())
        elif condition := _CONDITION.fullmatch(token):
            section.condition = (condition[1], Decimal(condition[2]))
        else:
            layout, text = _meaning(token)
            section.layout += layout
            section.text += text
            section.is_for_text |= token == "@"
    return sections


def _meaning(token: str) -> tuple[str, str]:
    """What a token adds to its section's layout, and to the text around the number."""
    if token[0] in "_*" or _COLOUR_OR_LOCALE.fullmatch(token):
        return "", ""
    if token.lower() in ("general", "@"):
        return _GENERAL, ""
    if token.lower() in ("e+", "e-"):
        return "E", ""
    if token in "0123456789#?.,%/":
        return token, ""
    if token[0] in '["' and len(token) == 1:
        return _UNKNOWN, ""
    if token[0] == "[" or (token.isascii() and token.isalpha()):
        return _UNKNOWN, ""
    text = token[1:-1] if token[0] == '"' else token[-1]
    return (_TEXT if text.strip() else " "), text


def _section_for(number: Decimal, sections: list[_Section]) -> _Section | None:
    """Without conditions, the sections are for positive numbers, negative ones, zero and text."""
    numeric = sections[:3]
    if len(numeric) > 1 and numeric[-1].is_for_text:
        numeric = numeric[:-1]
    if not any(section.condition for section in numeric):
        if number < 0 and len(numeric) > 1:
            return numeric[1]
        return numeric[2] if number == 0 and len(numeric) > 2 else numeric[0]
    for position, section in enumerate(numeric):
        if section.condition:
            sign, bound = section.condition
            if _COMPARISONS[sign](number, bound):
                return section
        elif position == len(numeric) - 1:
            return section
        else:
            return None  # Programs differ on the condition that such a section implies.
    return None


def _digits(number: Decimal, layout: str) -> str | None:
    if layout == _GENERAL:
        return f"{float(number):.15g}"
    if fraction := _FRACTION.fullmatch(layout):
        return _fraction(number, fraction)
    decimal = _DECIMAL.fullmatch(layout)
    if decimal is None or not (decimal["whole"] or decimal["places"]):
        return None
    places = (decimal["places"] or "").replace(" ", "")
    thousands = len(decimal["early_commas"] + decimal["commas"])
    if decimal["exponent"]:
        return None if thousands else _scientific(number, decimal["whole"] or "", places)
    if thousands:
        return f"{_fixed(number.scaleb(-3 * thousands, _ROUNDING), places)}e{3 * thousands}"
    return _fixed(number, places)


def _fixed(number: Decimal, places: str) -> str:
    """Rounded to the placeholders after the point. A `#` or `?` shows no trailing zero."""
    rounded = number.quantize(Decimal(f"1e-{len(places)}"), context=_ROUNDING)
    whole, _, decimals = f"{rounded:f}".partition(".")
    always_shown = len(places.rstrip("#?"))
    decimals = decimals.rstrip("0").ljust(always_shown, "0")
    return f"{whole}.{decimals}" if decimals else whole


def _scientific(number: Decimal, whole: str, places: str) -> str | None:
    """With `##0` before the point, the exponent is a multiple of three."""
    if not re.fullmatch(r"#*[0#]", whole):
        return None
    step = len(whole)
    exponent = number.adjusted() // step * step if number else 0
    mantissa = _fixed(number.scaleb(-exponent, _ROUNDING), places)
    if Decimal(mantissa).adjusted() >= step:  # 9.996 has been rounded to 10.00.
        exponent += step
        mantissa = _fixed(Decimal(mantissa).scaleb(-step, _ROUNDING), places)
    return f"{mantissa}e{exponent:+}"


def _fraction(number: Decimal, layout: re.Match[str]) -> str | None:
    """The fraction, if it is the number. One that is only near it has no last digit to judge."""
    if layout["fixed"]:
        denominator = int(layout["fixed"])
        shown = Fraction(round(Fraction(number) * denominator), denominator)
    else:
        shown = Fraction(number).limit_denominator(10 ** len(layout["free"]) - 1)
    if _STORED_DIGITS.divide(shown.numerator, shown.denominator) != number:
        return None
    return str(shown)
