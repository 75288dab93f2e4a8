"""The LaTeX of a symbol: ours for a name, and the check of one that a user gives."""

from __future__ import annotations

import re

from derive.notation.brackets import BRACES, left_open
from derive.notation.names import ACCENTS, GREEK, split_name

_SYMBOL_COMMANDS = GREEK | {
    *ACCENTS,
    *"mathrm mathit mathbf mathcal mathsf text infty prime ast overline ell varepsilon varphi "
    "vartheta".split(),
}


def latex_name(name: str) -> str:
    """
    >>> print(latex_name("lambda1"), latex_name("exp_rate"), latex_name("A_bar"))
    \\lambda_{1} \\mathit{exp}_{\\mathrm{rate}} \\bar{A}
    """
    stem, _, mark = name.rpartition("_")
    if stem and mark in ("prime", "star") and not stem.endswith(("_prime", "_star")):
        return latex_name(stem) + ("'" if mark == "prime" else "^{*}")
    accent = mark if stem and mark in ACCENTS else ""
    base, subscript = split_name(stem if accent else name)
    text = f"\\{base}" if base in GREEK else base if len(base) == 1 else f"\\mathit{{{base}}}"
    if accent:
        text = f"\\{accent}{{{text}}}"
    pieces = [
        f"\\{p}" if p in GREEK else f"\\mathrm{{{p}}}" if re.search("[a-z]{2}", p) else p
        for p in subscript.split("_")
    ]
    return f"{text}_{{{','.join(pieces)}}}" if subscript else text


def is_plain_symbol(latex: str) -> bool:
    """Whether a user's LaTeX for a symbol can do nothing but typeset it."""
    if not re.fullmatch(r"(?:\\[A-Za-z]+|[-+A-Za-z0-9 _^{}(),.'*/]){0,80}+", latex):
        return False
    if "^^" in latex:  # TeX's way to write any character by its code.
        return False
    commands = set(re.findall(r"\\([A-Za-z]+)", latex))
    return left_open(latex, BRACES) == 0 and commands <= _SYMBOL_COMMANDS
