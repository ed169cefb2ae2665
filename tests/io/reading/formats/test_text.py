"""Encodings, separators, spellings of numbers, and the lines around a table."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lmcore.errors import InputError

CLEAN = "year,débit\n1990,1234.5\n1991,-2.25\n1992,3\n1993,4.5\n"
VALUES = [1234.5, -2.25, 3, 4.5]
HEADER, BODY = CLEAN.split("\n", 1)

SAME_AS_CLEAN = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows code page": CLEAN.encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "blanks": CLEAN.replace(",", "   "),
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "all quoted": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "thousands spaces": CLEAN.replace("1234", "1\u202f234"),
    "thousands apostrophes": CLEAN.replace("1234", "1'234"),
    "percent signs": CLEAN.replace("5\n", "5%\n"),
    "currency": CLEAN.replace("-2", "-$2").replace(",4", ",$4"),
    "unicode minus": CLEAN.replace("-", "−"),
    "brackets": CLEAN.replace("-2.25", "(2.25)"),
    "trailing minus": CLEAN.replace("-2.25", "2.25-"),
    "fortran exponent": CLEAN.replace("1234.5", "1.2345D+03"),
    "flags": CLEAN.replace(",3\n", ",3 e\n").replace(",4.5", ",4.5*"),
    "footnote mark": CLEAN.replace(",4.5", ",4.5¹"),
    "title": "Flow of the river, by year\n\n" + CLEAN,
    "stray quote in a title": '"Flow at the 12 inch gauge\n' + CLEAN,
    "comments": "# made on 2020-01-01\n# by, someone\n" + CLEAN.replace("1992", "# gap?\n1992"),
    "header in a comment": "# " + CLEAN,
    "metadata above": "Station,12\nExported,2020-01-01\n\n" + CLEAN,
    "metadata below": f"{HEADER}\nUnit,m3/s\nDecimals,2\n{BODY}",
    "units": f"{HEADER}\n,(m3/s)\n{BODY}",
    "names in a metadata row": f"Title,Mean flow at the weir\nSeries ID,débit\nUnit,m3\n{BODY}",
    "footnotes": CLEAN + "\nSource: the 2020 survey, table 3\n1) provisional\n",
    "total": CLEAN + "Total,1239.75\n",
    "blank rows": CLEAN.replace("1992", "\n,\n  \n1992") + "\n,\n",
    "repeated header": CLEAN.replace("1993", f"{HEADER}\n1993"),
    "second table": CLEAN + "\nAnomalies\nyear,other\n1990,1\n1991,2\n1992,3\n1993,4\n",
    "row names": ',year,débit\n"1",1990,1234.5\n"2",1991,-2.25\n"3",1992,3\n"4",1993,4.5\n',
    "unheaded row names": f"{HEADER}\n1,1990,1234.5\n2,1991,-2.25\n3,1992,3\n4,1993,4.5\n",
    "line break in a cell": CLEAN.replace(",3\n", ',3,"see\nnote"\n').replace("t\n", "t,note\n"),
}


@pytest.mark.parametrize("kind", SAME_AS_CLEAN)
def test_a_resaved_file_reads_as_the_clean_one(only, kind):
    series = only(SAME_AS_CLEAN[kind])
    assert (series.name, series.frequency) == ("débit", "annual")
    assert str(series.times[0]).startswith("1990-01-01")
    assert_array_equal(series.values, VALUES)


def test_a_guessed_code_page_is_noted_and_can_be_overridden(only):
    content = CLEAN.replace("débit", "Расход воды в реке").encode("cp1251")
    assert "read.encoding" in only(content).notes[0]
    assert only(content, encoding="cp1251").name == "Расход воды в реке"
    with pytest.raises(InputError, match=r"line 1.*read\.encoding"):
        only(content, encoding="utf-8")


def test_a_comma_before_three_digits_needs_evidence_or_a_hint(only):
    doubtful = "year;x\n1990;1,234\n1991;2,345\n1992;3,456\n"
    with pytest.raises(InputError, match=r'line 2.*"1,234".*read\.decimal'):
        only(doubtful)
    assert only(doubtful, decimal="comma").values[0] == 1.234
    assert only(doubtful, decimal="point").values[0] == 1234
    assert only(doubtful + "1993;4,5\n").values[0] == 1.234
    assert only(doubtful + "1993;987\n1994;876\n").values[0] == 1234


def test_each_column_keeps_its_own_decimal_mark(read):
    series = read("year;a;b\n1990;1,5;1.234\n1991;2,5;2.5\n1992;1.234;3.5\n")
    assert series["a"].values[2] == 1234
    assert series["b"].values[0] == 1.234


def test_numbers_split_by_the_separator_are_refused(read):
    with pytest.raises(InputError, match="line 2: there are 3 cells"):
        read(CLEAN.replace("1234.5", "1,234.5"))


@pytest.mark.parametrize("content", ["1.5\n-2\n3.25\n", "x\n1,5\n-2\n3,25\n", "1,5\n-2\n3,25\n"])
def test_a_bare_column(only, content):
    series = only(content)
    assert (series.frequency, series.times) == ("index", None)
    assert_array_equal(series.values, [1.5, -2, 3.25])


def test_a_blank_line_without_times_is_skipped_with_a_word_or_made_a_gap(only):
    assert "read.blank_rows" in " ".join(only("x\n1.5\n\n2.5\n3\n").notes)
    assert_array_equal(only("x\n1.5\n\n2.5\n3\n", blank_rows="gap").values, [1.5, np.nan, 2.5, 3])
    assert_array_equal(only('x\n1.5\n""\n2.5\n3\n').values, [1.5, np.nan, 2.5, 3])


def test_repeated_names_are_numbered_or_told_apart_by_a_second_header(read):
    body = "1990,1,2,3\n1991,2,3,4\n1992,1,2,3\n"
    assert list(read("year,a,b,a\n" + body)) == ["a", "b", "a (2)"]
    assert list(read(",UK,,US\nyear,a,b,a\n" + body)) == ["UK a", "UK b", "US a"]


@pytest.mark.parametrize("names", [["0", "1", "2"], ["2019", "2020", "2021"], ["2020"]])
def test_numbers_as_names_without_a_time_column(read, names):
    rows = "".join(",".join([f"{i % 7}.25"] * len(names)) + "\n" for i in range(40))
    assert list(read(",".join(names) + "\n" + rows)) == names


def test_names_come_out_as_written(read):
    names = [
        "<script>alert(1)</script>",
        "=1+1",
        "../x",
        "a/b",
        "{wild}",
        "$x^$",
        "温度",
        "NO",
        "2020",
    ]
    rows = "".join(f"{1990 + i}" + f",{i}.5" * len(names) + "\n" for i in range(5))
    assert list(read(f"year,{','.join(names)}\n{rows}")) == names


def test_aligned_text_with_names_in_comments_and_an_empty_cell(read):
    series = read(
        "# Measured at the summit, and given in ppm\n#\n"
        "#            raw     smooth\n"
        "1990   1   310.5      310.1\n"
        "1990   2              310.2\n"
        + "".join(f"1990  {month:2}   311.5      310.3\n" for month in range(3, 13)),
    )
    assert_array_equal(series["raw"].values[:3], [310.5, np.nan, 311.5])
    assert_array_equal(series["smooth"].values[:3], [310.1, 310.2, 310.3])


def test_a_short_row_that_is_not_aligned_is_refused(read):
    with pytest.raises(InputError, match="line 3: there are 2 cells"):
        read("year a b\n1990 1.5 2.5\n1991 2.5\n1992 1.5 2.5\n")


def test_the_finest_of_several_tables_is_read_and_another_can_be_chosen(only):
    annual = "year,x\n" + "".join(f"{1950 + i},{i}\n" for i in range(40))
    monthly = "month,x\n" + "".join(f"1990-{i:02},{i}\n" for i in range(1, 13))
    assert only(f"{annual}\n{monthly}").frequency == "monthly"
    assert "read.table" in only(f"{annual}\n{monthly}").notes[0]
    assert only(f"{annual}\n{monthly}", table=1).frequency == "annual"


def test_the_header_can_be_given(only):
    assert only("year,first\nyear,second\n" + BODY, header=2).name == "second"
    assert only(BODY, header=0, names=["year", "flow"]).name == "flow"
