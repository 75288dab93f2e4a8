"""The benchmark's chains. Each is its transitions and its down states, and starts in state 0."""

import json
import tomllib
from itertools import product
from pathlib import Path

MODELS = Path(__file__).resolve().parents[2] / "models"
PAPERS = {
    "sani": "sani_deteriorating",
    "yusuf": "yusuf_two_of_four",
    "bala": "bala_series_parallel",
}


def ladder(n):
    return [(i, i + 1, f"l{i}") for i in range(n)] + [(i, 0, f"m{i}") for i in range(1, n + 1)], [n]


def kofn(n):
    failures = [(i, i + 1, f"{n - i}*l") for i in range(n)]
    repairs = [(i, i - 1, f"{min(i, 2)}*m") for i in range(1, n + 1)]
    return failures + repairs + [(i, n, "c") for i in range(n - 1)], [n]


def grid(n):
    last = n * n - 1
    moves = [
        (i * n + j, (i + di) * n + j + dj, rate)
        for i, j in product(range(n), repeat=2)
        for di, dj, rate in ((1, 0, "d"), (0, 1, "b"), (-1, 0, "m"), (0, -1, "a"))
        if i * n + j != last and 0 <= i + di < n and 0 <= j + dj < n
    ]
    return [*moves, (last, 0, "e")], [last]


def crew(k):
    failures = [(s, s | 1 << u, f"l{u}") for s in range(2**k) for u in range(k) if not s >> u & 1]
    return failures + [(s, s & (s - 1), f"m{(s & -s).bit_length() - 1}") for s in range(1, 2**k)], [
        2**k - 1
    ]


def plant(k):
    index = {
        state: i
        for i, state in enumerate(s for s in product(range(3), repeat=k) if s.count(2) <= 1)
    }
    moves = []
    for state, u in product(index, range(k)):
        if 2 not in state:
            worse = index[(*state[:u], state[u] + 1, *state[u + 1 :])]
            moves += [(index[state], worse, f"l{u}"), (worse, index[state], f"m{u}")]
    return moves, [i for state, i in index.items() if 2 in state]


def chain(case):
    """`ladder 8`, or the first author of a paper."""
    if case in PAPERS:
        model = tomllib.loads((MODELS / f"{PAPERS[case]}.toml").read_text("utf-8"))
        return [(int(a[1:]), int(b[1:]), rate) for a, b, rate in model["transitions"]], [
            int(s[1:]) for s in model["down"]
        ]
    family, size = case.split()
    return {f.__name__: f for f in (ladder, kofn, grid, crew, plant)}[family](int(size))


def model_text(transitions, down):
    rows = "".join(f'  ["{a}", "{b}", "{rate}"],\n' for a, b, rate in transitions)
    return f'initial = "0"\ndown = {json.dumps(list(map(str, down)))}\ntransitions = [\n{rows}]\n'
