import pytest

from tests.audit.planting import (
    SLIPS,
    noise_trial,
    rearranged_trial,
    slip_trial,
    value_trial,
    variant_trial,
)


@pytest.mark.parametrize("kind", SLIPS)
def test_a_planted_slip_is_mended_with_one_edit(kind):
    found = [slip_trial(seed, kind) for seed in range(5)]
    assert [(result.verdict, len(result.edits), verdict) for result, verdict in found] == [
        ("disagrees", 1, "agrees")
    ] * 5


@pytest.mark.parametrize("seed", range(5))
def test_a_right_formula_agrees_however_it_is_arranged(seed):
    assert set(rearranged_trial(seed)) == {"agrees"}


@pytest.mark.parametrize("seed", range(12))
def test_a_wrong_value_is_found(seed):
    assert value_trial(seed)


@pytest.mark.parametrize("seed", range(8))
def test_random_numbers_get_no_cause(seed):
    assert noise_trial(seed) is None


def test_the_formula_of_another_chain_needs_no_cause_if_one_edit_mends_it():
    result, _ = variant_trial(2, terms_apart=4)
    assert (result.cause, [edit.kind for edit in result.edits]) == (None, ["missing term"])


# At seed 5, a change to another transition gives the very same formula.
@pytest.mark.parametrize("seed", [0, 1, 3, 4, 7, 8])
def test_the_formula_of_another_chain(seed):
    result, transition = variant_trial(seed, terms_apart=4)
    assert result.cause.kind == "variant_chain"
    assert transition in result.cause.text
    assert result.cause.text.endswith("It equals that chain's formula exactly.")
