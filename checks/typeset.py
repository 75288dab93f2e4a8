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
_FAULT = re.compile(
    r"^(?:!.*(?:\n.*){0,4}|Overfull.*|Missing character.*"
    r"|.*(?:multiply defined|Float too large|undefined references).*)",
    re.MULTILINE,
)


def typeset(files: Sequence[Path], folder: Path, size: int = 11, columns: int = 1) -> list[str]:
    """Typeset all that the files hold, and return what TeX objected to."""
    body = []
    for path in files:
        relative = Path(os.path.relpath(path, folder)).as_posix()
        shown = "" if path.stem.endswith(".erratum") else f"\\Derive{{{path.stem}}}{{all}}"
        body.append(f"\\input{{{relative}}}{shown}\\clearpage")
    return typeset_text("\n".join(body), folder, size, columns)


def typeset_text(body: str, folder: Path, size: int = 11, columns: int = 1) -> list[str]:
    """Write derive.pdf, or derive-twocolumn.pdf, into the folder, and return TeX's objections."""
    name = "derive" if columns == 1 else "derive-twocolumn"
    option = "onecolumn" if columns == 1 else "twocolumn"
    lines = [
        f"\\documentclass[{size}pt,{option}]{{article}}",
        r"\usepackage{amsmath,booktabs,graphicx,longtable,tikz}",
        r"\newcommand{\DeriveFigures}{figures/}",
        r"\begin{document}",
        body,
        r"\end{document}",
    ]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.tex").write_text("\n".join(lines) + "\n", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    for _ in range(2):  # The second run knows the labels.
        run = subprocess.run(command, cwd=folder, capture_output=True, check=False)
        if run.returncode:
            break
    faults = _FAULT.findall((folder / f"{name}.log").read_text("utf-8", "replace"))
    if run.returncode and not faults:
        return ["pdflatex failed"]
    return faults


def main() -> int:
    if not shutil.which("pdflatex"):
        print("pdflatex was not found. Install TeX Live, with its recommended packages and TikZ.")
        return 2
    # Each model's erratum follows the model.
    files = sorted(
        (ROOT / "generated").glob("*.tex"),
        key=lambda path: (path.name.split(".")[0], len(path.name)),
    )
    models = [path for path in files if not path.stem.endswith(".erratum")]
    faults = typeset(files, ROOT / "build")
    faults += typeset(models, ROOT / "build", size=10, columns=2)
    print("\n".join(faults) or "wrote build/derive.pdf and build/derive-twocolumn.pdf")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
