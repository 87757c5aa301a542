from datetime import date

import pytest

from shelfwise.files.cells import Unreadable, number_readings, read_flag, read_identifier


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.50", 1234.5),
        ("1,23,456.5", 123456.5),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        ("1234.567", 1234.567),
        (".5", 0.5),
        ("\uff12\uff0e\uff15", 2.5),
        ("1.5E+03", 1500),
        ("$2.50", 2.5),
        ("2,50 €", 2.5),
        ("EUR 2,50", 2.5),
        ("R$ 2,50", 2.5),
        ("-$2.50", -2.5),
        ("(3)", -3),
        ("3-", -3),
        ("\u22123", -3),
        ("N/A", None),
    ],
)
def test_a_number_with_one_meaning_has_one_reading(text, value):
    assert set(number_readings(text, money=True).values()) == {value}


def test_three_digits_after_a_lone_separator_have_two_readings():
    assert number_readings("1,234", money=False) == {"point": 1234, "comma": 1.234}


@pytest.mark.parametrize(
    "text", ["twelve", "12 kg", "1,2,3", "1.2.3", "5%", "inf", "1e999", "1-2", ".", "2²", "$5"]
)
def test_what_is_not_a_quantity_is_refused(text):
    with pytest.raises(Unreadable):
        number_readings(text, money=False)


@pytest.mark.parametrize(
    ("cell", "code"), [(" 007 ", "007"), ('="007"', "007"), (4006381333931.0, "4006381333931")]
)
def test_codes_keep_every_digit(cell, code):
    assert read_identifier(cell) == code


def test_a_code_that_spells_a_missing_value_is_still_a_code():
    assert read_identifier("NA") == "NA"


@pytest.mark.parametrize("cell", ["4.00638E+12", "4,00638E+12", 1.2345678e17, date(2026, 3, 1)])
def test_a_code_that_a_spreadsheet_damaged_is_refused(cell):
    with pytest.raises(Unreadable, match="Format the column as text"):
        read_identifier(cell)


def test_a_count_is_not_a_flag():
    assert [read_flag(cell) for cell in ("Yes", "FALSE", 1.0, "")] == [True, False, True, None]
    with pytest.raises(Unreadable):
        read_flag("12")
