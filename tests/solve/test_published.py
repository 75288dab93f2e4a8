"""Results that others have published. Each model names its source."""

import pytest

import derive
from tests.models import chain_text

CASES = {
    "Durrett, Essentials of Stochastic Processes, exercise 4.14": (
        chain_text("3 2 0.1; 2 1 0.1; 1 0 0.05; 0 1 0.5; 1 2 0.5; 2 3 0.5", "0 1"),
        {
            "availability": "0.964630225080386",
            "P(0)": "0.00321543408360129",
            "P(3)": "0.803858520900322",
        },
    ),
    "Ebeling, An Introduction to Reliability and Maintainability Engineering, example 6.1": (
        chain_text("1 2 0.01; 1 3 0.01; 2 4 0.1; 3 4 0.1", "4"),
        {"reliability(10)": "0.9314"},
    ),
    "Heimann, Mittal and Trivedi 1989, section 2.4": (
        chain_text(
            "2 RC 2*0.9*0.0002; 2 RB 2*0.1*0.0002; RC 1 120; RB 1 6; 1 2 0.25; 1 0 0.0002; 0 1 "
            "0.25",
            "RB 0",
        ),
        {
            "P(2)": "0.9983916",
            "P(RC)": "0.000002995",
            "P(RB)": "0.0000066559",
            "P(0)": "0.0000012779",
            "mttf": "24857",
        },
    ),
    "Storm's test of the fault tree spare2.dft": (
        chain_text("ok I 0.5; ok M 0.5; ok spare 0.15; I F 1; M F 1; spare F 1", "F"),
        {"mttf": "43/23"},
    ),
    "Tijms, A First Course in Stochastic Models, the Hubble telescope": (
        chain_text(
            "6 5 0.6; 5 4 0.5; 4 3 0.4; 3 2 0.3; 2 1 0.2; 2 z2 100; 1 crash 0.1; 1 z1 100; z1 "
            "crash 0.1; z2 z1 0.2; z2 6 5; z1 6 5",
            "z2 z1 crash",
        ),
        {
            "reliability(10)": "0.3901",
            "P(crash, 10)": "0.000504",
            "P(1, 2)": "3.83e-7",
            "P(5, 2)": "0.4016008",
            "P(z1, 2)": "0.0000998",
        },
    ),
}


@pytest.mark.parametrize("source", CASES)
def test_published_results(write, source):
    model, results = CASES[source]
    write("m.toml", model)
    claims = "".join(
        f'[[number]]\nof = "{measure}"\nprinted = "{value}"\n' for measure, value in results.items()
    )
    assert [
        claim.verdict
        for claim in derive.check(write("c.toml", f'model = "m.toml"\n{claims}')).claims
    ] == ["agrees"] * len(results)


def test_the_nrpm_handbook_s_misprinted_solutions(write):
    write("m.toml", chain_text("S1 S2 lam_B; S1 S3 lam_A; S2 S4 lam_A; S3 S4 lam_B", "S4"))
    printed = [
        r"\text{exp}\left(-\left(\lambda_{A} + \lambda_{B} \right)t\right)",
        r"\text{exp}\left(-\lambda_{A}t\right)",
        r"\text{exp}\left(-\lambda_{B}t\right)",
        r"1 - \text{exp}\left(-\lambda_{B}t\right)",
    ]
    claims = "".join(
        f"[[formula]]\nof = 'P(S{i}, t)'\nprinted = '{text}'\n" for i, text in enumerate(printed, 1)
    )
    found = derive.check(write("c.toml", f'model = "m.toml"\n{claims}')).claims
    assert [(claim.verdict, len(claim.edits)) for claim in found] == [
        ("agrees", 0),
        *[("disagrees", 1)] * 3,
    ]
