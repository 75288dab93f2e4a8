"""Derive, Storm and SymPy side by side. It prints the tables of docs/benchmark.md."""

import json
import statistics
import subprocess
import sys

from tests.benchmarks.families import chain

CAP = 60
FAMILIES = {
    "sani": [""],
    "yusuf": [""],
    "bala": [""],
    "ladder": [8, 12, 40],
    "kofn": [10, 30, 60, 100],
    "grid": [3, 4, 5, 6],
    "crew": [3, 4],
    "plant": [2, 3, 7, 8],
}
BUILT = ["ladder 40", "plant 7", "crew 4", "kofn 60", "grid 5"]
PEERS = ["storm", "storm-elimination", "linsolve", "DomainMatrix"]


def measure(tool, case, name):
    """None if there is no answer within the cap. Start-up gets a few seconds on top."""
    try:
        run = subprocess.run(
            [sys.executable, "-m", "tests.benchmarks.tools", tool, case, name],
            capture_output=True,
            text=True,
            timeout=CAP + 3,
        )
    except subprocess.TimeoutExpired:
        return None
    if run.returncode and not any(
        word in run.stderr for word in ("NoClosedForm", "MemoryError", "bad_alloc")
    ):
        print(f"{tool} failed on {case}, {name}: {run.stderr.strip()[-300:]}", file=sys.stderr)
    result = json.loads(run.stdout) if not run.returncode else None
    return result if result and result["seconds"] <= CAP else None


def shown(result):
    return f"{result['seconds']:.3g} ({result['megabytes']:.0f})" if result else "–"


def table(name, families):
    print(
        f"\n### {name}\n\n| Case | States | Terms | Derive | Storm | `linsolve` | `DomainMatrix` "
        f"| Ratio |\n| --- |{' ---: |' * 7}"
    )
    ratios, differing = [], []
    for family in families:
        # A peer that fails on one size is not run on the larger ones.
        running = list(PEERS)
        for size in FAMILIES[family]:
            case = f"{family} {size}".strip()
            ours, peers = (
                measure("derive", case, name),
                {peer: measure(peer, case, name) for peer in running},
            )
            finished = {peer: result for peer, result in peers.items() if result}
            running = list(finished)
            differing += [
                f"{case}, {peer}"
                for peer, result in finished.items()
                if ours and result["value"] != ours["value"]
            ]
            ratio = (
                min(result["seconds"] for result in finished.values()) / ours["seconds"]
                if finished and ours
                else None
            )
            ratios += [ratio] * bool(ratio)
            storm = min(
                (finished[peer] for peer in PEERS[:2] if peer in finished),
                key=lambda result: result["seconds"],
                default=None,
            )
            cells = [
                shown(storm) if peers.keys() & PEERS[:2] else "",
                *(shown(peers[peer]) if peer in peers else "" for peer in PEERS[2:]),
            ]
            states = 1 + max(target for _, target, _ in chain(case)[0])
            print(
                f"| {case} | {states:,} | {ours['size'] if ours else ''} | {shown(ours)} | "
                f"{' | '.join(cells)} | {f'{ratio:,.0f}' if ratio else ''} |",
                flush=True,
            )
    if ratios:
        print(
            f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.0f}. Smallest: "
            f"{min(ratios):.1f}."
        )
    print(f"Results that differ from Derive's: {'; '.join(differing) or 'none'}.", flush=True)
    return differing


def main(wanted):
    """`wanted` may name families and measures, to run only those."""
    families = [family for family in FAMILIES if family in wanted] or list(FAMILIES)
    differing = [
        case
        for name in [n for n in ("availability", "mttf") if n in wanted] or ("availability", "mttf")
        for case in table(name, families)
    ]
    print("\n### derive build --measure availability\n\n| Case | Derive |\n| --- | ---: |")
    for case in BUILT:
        if case.split()[0] in families:
            print(f"| {case} | {shown(measure('build', case, 'availability'))} |", flush=True)
    return int(bool(differing))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
