"""Typesets generated LaTeX into one document, and fails on an error or an overfull line."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def typeset(files: Sequence[Path], folder: Path, size: int = 11) -> list[str]:
    """Write derive.pdf into the folder, and return what TeX objected to."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = [
        f"\\documentclass[{size}pt]{{article}}",
        r"\usepackage{amsmath,booktabs,graphicx,longtable,tikz}",
        r"\newcommand{\DeriveFigures}{figures/}",
        r"\begin{document}",
    ]
    for path in files:
        shown = "" if path.stem.endswith(".erratum") else f"\\Derive{{{path.stem}}}{{all}}"
        lines.append(
            f"\\input{{{Path(os.path.relpath(path, folder)).as_posix()}}}{shown}\\clearpage"
        )
    (folder / "derive.tex").write_text("\n".join([*lines, r"\end{document}", ""]), "utf-8")
    command = [
        "pdflatex",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        "derive.tex",
    ]
    for _ in range(2):  # The second run knows the labels and the widths of long tables.
        run = subprocess.run(command, cwd=folder, capture_output=True, check=False)
        if run.returncode:
            break
    log = (folder / "derive.log").read_text("utf-8", "replace")
    faults = re.findall(
        r"^(?:!.*(?:\n.*){0,4}|Overfull.*|Missing character.*|.*multiply defined.*)",
        log,
        re.MULTILINE,
    )
    return faults or ["pdflatex failed"] * bool(run.returncode)


def main() -> int:
    if not shutil.which("pdflatex"):
        print("pdflatex was not found. Install TeX Live, with its recommended packages and TikZ.")
        return 2
    faults = typeset(
        sorted(
            (ROOT / "generated").glob("*.tex"),
            key=lambda path: (path.name.split(".")[0], len(path.name)),
        ),
        ROOT / "build",
    )
    print("\n".join(faults) or "wrote build/derive.pdf")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
