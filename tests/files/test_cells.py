"""Units, code pages, dates and number formats in the cells of a table."""

import datetime
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest

import derive
from derive.files.number_formats import as_displayed

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def two_states(write, failure, repair="1"):
    text = f"from;to;rate\nU;D;{failure}\nD;U;{repair}\n"
    return derive.load(write("r.csv", text), down="D")


@pytest.mark.parametrize(
    "cell",
    [
        *("250d", "250 days", "45m", "8 h", "8hrs", "1e3h", "2,5 Years", "1h30m", "5 min"),
        *("1/250d", "1/(250 days)", "0.1/s", "0.1 h^-1", "0.1 h⁻¹", "0.1 (1/h)", "2 per 1000 h"),
        *("3 failures/year", "λ per hour", "λ/day", "20FIT", "12 Tage", r"$5\,\mathrm{h}$"),
        *(r"\frac{1}{250d}", "2*10^-5/h", "3 Hz"),
    ],
)
def test_a_unit_is_no_factor(write, cell):
    with pytest.raises(derive.DeriveError, match=r"r\.csv:2: column C: .* has a unit"):
        two_states(write, cell)


@pytest.mark.parametrize(
    ("cell", "repair"),
    [("2λ", "1"), ("2 mu", "1"), ("2*d", "1"), ("2d", "d"), ("2a", "1"), ("2d_1", "1")],
)
def test_a_product_stays_one(write, cell, repair):
    model = two_states(write, cell, repair)
    assert model.evaluate("mttf", **dict.fromkeys(model.parameters, 3)) == Fraction(1, 6)


def test_a_declared_parameter_is_no_unit(write):
    write("r.csv", "from,to,rate\nU,D,2d")
    model = 'down = ["D"]\ntransitions = "r.csv"\n[parameters]\nd = 3'
    assert derive.load(write("m.toml", model)).evaluate("mttf") == Fraction(1, 6)


@pytest.mark.parametrize("cell", ["1,250.5", "1.250,5", "1 250,5", "１２５０．５"])
def test_grouped_and_wide_digits(write, cell):
    assert two_states(write, cell).evaluate("mttf") == Fraction(2, 2501)


def test_a_point_among_decimal_commas_is_refused(write):
    with pytest.raises(derive.DeriveError, match="Write 1,250 or 1250"):
        two_states(write, "1.250", "0,5")


@pytest.mark.parametrize("with_words", [False, True])
@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp932", "システム故障"),
        ("euc_jp", "システム故障"),
        ("gbk", "系统故障"),
        ("cp949", "시스템고장"),
        ("cp950", "系統故障"),
        ("cp1253", "βλάβη"),
        ("iso8859_7", "βλαβη"),
    ],
)
def test_greek_in_a_code_page(write, encoding, word, with_words):
    down = word if with_words else "D"
    path = write("r.csv", f"from,to,rate\nU,{down},2λ\n{down},U,μ\n", encoding)
    model = derive.load(path, down=down)
    assert model.evaluate("availability", lambda_=1, mu=3) == Fraction(3, 5)


def save(name, rows, formats=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, code in (formats or {}).items():
        book.active[cell].number_format = code
    book.save(name)
    return name


DAY = datetime.date(2021, 1, 8)


def test_only_cells_that_are_used_must_be_sound(write):
    rows = [["from", "to", "rate", "revised", "mean"], ["U", "D", 4, DAY, "=1/C2"]]
    assert derive.load(save("r.xlsx", rows), down="D").evaluate("mttf") == Fraction(1, 4)


@pytest.mark.parametrize(
    "rows",
    [
        [["from", "to", "rate"], ["1", "2", DAY]],
        [["state", "1", "2"], ["1", None, DAY], ["2", 1]],
        [[0, DAY], [1, 0]],
    ],
)
def test_a_date_is_no_rate(write, rows):
    with pytest.raises(derive.DeriveError, match="holds a date"):
        derive.load(save("r.xlsx", rows), down="2")


@pytest.mark.parametrize(
    ("number", "code", "shown"),
    [
        ("0.98764", "0.00 %", "98.76%"),
        ("0.98764", r"0.0\ %", "98.8%"),
        ("98.764", '0.0"%"', "98.8%"),
        ("0.98764", "#.0000", "0.9876"),
        ("0.98764", "[$-407]0.000", "0.988"),
        ("0.98704", "0.0###", "0.987"),
        ("0.98704", "0.0????", "0.98704"),
        ("0.98764", "0.000 0", "0.9876"),
        ("0.125", "0.00", "0.13"),
        ("1234.56", '#,##0.0" h; net"', "1234.6"),
        ("1234.56", '_-[$€-2] * #,##0.00_-;-#,##0.00;"-"??_-;@', "1234.56"),
        ("-1234.56", "0.00;[Red](#,##0.0)", "-1234.6"),
        ("0", '0.00;-0.00;"-"', "-"),
        ("0", '_(* #,##0.00_);_(* (#,##0.00);_(* "-"??_);_(@_)', "0"),
        ("1234567", '0.00,,"M"', "1.23e6"),
        ("1234567", "#,##0,", "1235e3"),
        ("0.00012345", "0.00E+00", "1.23e-4"),
        ("0.0009996", "0.00E+00", "1.00e-3"),
        ("0.00012345", "##0.0E+0", "123.5e-6"),
        ("0.0004", "[<0.001]0.0E+00;0.000", "4.0e-4"),
        ("0.4", "[<0.001]0.0E+00;0.000", "0.400"),
        ("0.666666666666667", "# ?/?", "2/3"),
        ("1.25", "# ?/8", "5/4"),
        ("0.98764", 'General" h"', "0.98764"),
        ("0.98764", "# ?/?", None),
        ("0.98764", '0.0"5"', None),
        ("0.98764", "[DBNum1]0.0", None),
        ("0.98764", "00-00", None),
        ("0.98764", "0.0%%", None),
    ],
)
def test_the_digits_that_a_format_shows(number, code, shown):
    assert as_displayed(Decimal(number), code) == shown


@pytest.mark.parametrize(
    ("code", "printed", "warned"), [("0.0 %", "76.5%", False), ("# ?/2", "0.7654", True)]
)
def test_a_formatted_cell_does_not_agree_by_rounding(write, code, printed, warned):
    write("m.toml", 'initial = "U"\ndown = ["D"]\ntransitions = [["U", "D", "l"], ["D", "U", "1"]]')
    save("t.xlsx", [["l", "availability", "on"], [0.25, 0.7654, DAY]], {"B2": code})
    claims = 'model = "m.toml"\n[[table]]\nof = "availability"\nrows = { l = ["0.25"] }\n'
    report = derive.check(write("c.toml", claims + 'printed = "t.xlsx"'))
    (cell,) = report.claims[0].cells
    assert (cell.printed, cell.status) == (printed, "disagrees")
    assert any(code in warning.cause for warning in report.warnings) == warned
