"""Passes when the audits give the committed reports. The papers' errors are known, and expected."""

from __future__ import annotations

import difflib
import sys
from pathlib import Path

import derive
from derive.emit.reports.documents import document, summary

ROOT = Path(__file__).resolve().parents[1]


def main(claims: Path = ROOT / "checks", reports: Path = ROOT / "generated") -> int:
    changed = False
    for path in sorted(claims.glob("*.toml")):
        report, committed = derive.check(path), reports / f"{path.stem}.audit.md"
        before = committed.read_text("utf-8") if committed.exists() else ""
        difference = list(
            difflib.unified_diff(
                before.splitlines(),
                document([report], ".md").splitlines(),
                committed.name,
                "now",
                lineterm="",
            )
        )
        print("\n".join(difference) or f"{path.stem}: as committed. {summary(report)}")
        changed = changed or bool(difference)
    if changed:
        print(
            "The findings have changed. If that is meant, run `make derive` and commit the reports."
        )
    return int(changed)


if __name__ == "__main__":
    sys.exit(main())
