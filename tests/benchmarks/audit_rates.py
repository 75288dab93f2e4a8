"""How often planted faults are found. It prints the table of docs/verdicts.md."""

from tests.audit.planting import (
    SLIPS,
    noise_trial,
    rearranged_trial,
    slip_trial,
    value_trial,
    variant_trial,
)


def main():
    slips = [slip_trial(seed, kind) for seed in range(100, 150) for kind in SLIPS]
    variants = [variant_trial(seed)[0] for seed in range(100, 200)]
    rows = {
        "Formulas with one slip that are flagged": [
            result.verdict == "disagrees" for result, _ in slips
        ],
        "Of those, mended with one edit": [
            len(result.edits) == 1 and verdict == "agrees" for result, verdict in slips
        ],
        "Right formulas, rearranged, that are flagged": [
            verdict != "agrees" for seed in range(100, 150) for verdict in rearranged_trial(seed)
        ],
        "Formulas of another chain that get that cause, or one edit": [
            bool(result.cause) or len(result.edits) == 1 for result in variants
        ],
        "Tables with a wrong value whose value is found": [
            value_trial(seed) for seed in range(100, 300)
        ],
        "Random numbers that are given a cause": [
            noise_trial(seed) is not None for seed in range(100, 300)
        ],
    }
    print("| Trial | Count | Out of |\n| --- | ---: | ---: |")
    print("\n".join(f"| {name} | {sum(found)} | {len(found)} |" for name, found in rows.items()))


if __name__ == "__main__":
    main()
