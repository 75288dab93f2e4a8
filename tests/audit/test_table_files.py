"""The layouts of a table in a file, on the duplex, whose MTTF is (3λ + μ)/(2λ²)."""

import pytest

import derive
from tests.models import DUPLEX

LIST = 'at = { lambda = "1" }\nrows = { mu = ["1", "2", "3"] }'
GRID = 'rows = { lambda = ["1", "0.5"] }\ncolumns = { mu = ["1", "2"] }'


@pytest.fixture
def check(write):
    def checked(axes, table):
        write("m.toml", DUPLEX)
        write("t.csv", table)
        claims = f'model = "m.toml"\n[[table]]\nof = "mttf"\nprinted = "t.csv"\n{axes}'
        return derive.check(write("c.toml", claims)).claims[0]

    return checked


@pytest.mark.parametrize(
    "table",
    [
        pytest.param("2.0\n2.5\n3.0", id="bare"),
        pytest.param("mu,life\n3,3.0\n9,6.0\n1,2.0\n2,2.5", id="labels in another order"),
        pytest.param("mu,cost,MTTF\n1,7,2.0\n2,8,2.5\n3,9,3.0", id="named column"),
        pytest.param("mu,1,2,3\nmttf,2.0,2.5,3.0", id="on its side"),
        pytest.param("mu;mttf\n1;2,0\n2;2,5\n3;3,0", id="decimal commas"),
    ],
)
def test_a_list_is_found(check, table):
    result = check(LIST, table)
    assert result.verdict == "agrees"
    assert [cell.printed for cell in result.cells] == ["2.0", "2.5", "3.0"]


@pytest.mark.parametrize(
    "table",
    [
        pytest.param("2.0,2.5\n5.0,7.0", id="bare"),
        pytest.param("2,1\n2.5,2.0\n7.0,5.0", id="header alone"),
        pytest.param("Lives,,,\nlambda,2,5,1\n0.5,7.0,13,5.0\n1,2.5,4,2.0", id="title and labels"),
        pytest.param("lambda,mu = 2,mu = 1\n1,2.5,2.0\n0.5,7.0,5.0", id="equations"),
        pytest.param(",$\\mu=2$,μ=1\nλ = 0.5,7.0,5.0\nλ = 1,2.5,2.0", id="equations in Greek"),
        pytest.param(",λ=0.5,λ=1\nmu=1,5.0,2.0\nmu=2,7.0,2.5", id="on its side"),
        pytest.param("mu,1,0.5\n1,2.0,5.0\n2,2.5,7.0", id="on its side by its values"),
    ],
)
def test_a_grid_is_found(check, table):
    result = check(GRID, table)
    assert result.verdict == "agrees"
    assert [cell.printed for cell in result.cells] == ["2.0", "2.5", "5.0", "7.0"]


def test_no_column_is_guessed(check):
    with pytest.raises(derive.DeriveError, match="more columns than the table"):
        check(LIST, "mu,cost,life\n1,7,2.0\n2,8,2.5\n3,9,3.0")


@pytest.mark.parametrize(
    "table", ["mu,2,1\nmttf,2.5,2.0", "mu = 2,mu = 1\n2.5,2.0", "Lives\nmttf,2.0,2.5"]
)
def test_two_values_on_their_side(check, table):
    result = check('at = { lambda = "1" }\nrows = { mu = ["1", "2"] }', table)
    assert [(cell.printed, cell.status) for cell in result.cells] == [
        ("2.0", "agrees"),
        ("2.5", "agrees"),
    ]


@pytest.mark.parametrize(
    ("axes", "table", "message"),
    [
        (GRID, "lambda,mu = 1,mu = 3\n1,2.0,3.0\n0.5,5.0,9.0", "no row or column for mu = 2"),
        (LIST, "mu\n1\n2\n3", "no results"),
    ],
)
def test_labels_that_do_not_fit_are_refused(check, axes, table, message):
    with pytest.raises(derive.DeriveError, match=message):
        check(axes, table)
