"""Tree rings, a decade to a line."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lmcore.errors import InputError

RNG = np.random.default_rng(0)
TITLE = (
    "ZZ1    1 Somewhere Ridge                                     PIPO\n"
    "ZZ1    2 Nowhere      ponderosa pine    2200M  3512-11142    __    1803 1971\n"
    "ZZ1    3 A. Collector\n"
)


def rwl(name, first, widths, stop=999, gap=""):
    lines = {}
    for year, width in enumerate([*widths, stop], first):
        lines.setdefault(
            year // 10, f"{name:<7}{gap}{year:5d}".replace(f"{name:<7} ", f"{name:<8}")
        )
        lines[year // 10] += f"{gap}{width:6d}"
    return "\n".join(lines.values()) + "\n"


def crn(name, first, indices, ending=""):
    cells = [(9990, 0)] * (first % 10) + [(index, 112) for index in indices]
    cells += [(9990, 0)] * (-len(cells) % 10)
    return "".join(
        f"{name:<6}{max(first, first // 10 * 10 + at):4d}"
        + "".join(f"{index:4d}{depth:3d}" for index, depth in cells[at : at + 10])
        + f"{ending}\n"
        for at in range(0, len(cells), 10)
    )


@pytest.mark.parametrize("title", ["", TITLE])
@pytest.mark.parametrize(("stop", "gap"), [(999, ""), (-9999, ""), (999, "\t")])
def test_a_series_for_each_core(read, title, stop, gap):
    # They end in mid-decade, just before a decade's last year, and on it.
    cores = {"A1": (1803, 44), "012011": (1850, 39), "CORE03B": (1821, 29)}
    widths = {name: RNG.integers(0, 400, n) for name, (_, n) in cores.items()}
    text = "".join(rwl(name, cores[name][0], widths[name], stop, gap) for name in cores)
    series = read(title + text, "site.txt")
    assert list(series) == list(cores)
    for name, one in series.items():
        assert (one.frequency, str(one.times[0])[:4]) == ("annual", str(cores[name][0]))
        assert_array_equal(one.values, widths[name])


def test_long_names_widths_of_999_and_cores_in_parts(only):
    widths = RNG.integers(900, 1100, 45)
    widths[[6, 12, 16]] = 999
    text = rwl("LONGNAM", 1803, widths[:30], -9999) + rwl("LONGNAM", 1840, widths[30:], -9999)
    series = only(text.replace("LONGNAM ", "LONGNAME"))
    assert series.name == "LONGNAME"
    assert_array_equal(series.values, [*widths[:30], *[np.nan] * 7, *widths[30:]])


def test_years_before_the_era_are_counted(read):
    widths = RNG.integers(1, 400, 50)
    series = read(rwl("OLD", -1013, widths) + rwl("LATER", -1003, widths))
    assert [(one.frequency, one.start) for one in series.values()] == [("index", 0), ("index", 10)]
    assert_array_equal(series["OLD"].values, widths)


def test_chronologies(read):
    indices = RNG.integers(500, 1500, 53)
    text = TITLE + crn("ZZ1", 1804, indices, "  STD") + TITLE + crn("ZZ1", 1810, indices, "  RES")
    series = read(text + "ZZ1      53  0.512 0.231 0.245\n")
    assert [(name, str(one.times[0])[:4]) for name, one in series.items()] == [
        ("ZZ1 STD", "1804"),
        ("ZZ1 RES", "1810"),
    ]
    for one in series.values():
        assert_array_equal(one.values, indices)


@pytest.mark.parametrize(("old", "new"), [(" 1860", " 1680"), ("1860   1", "1860   l")])
def test_a_broken_line_is_named(read, old, new):
    with pytest.raises(InputError, match=r"line 7.*Tucson"):
        read(rwl("A1", 1803, RNG.integers(100, 199, 150)).replace(old, new))


@pytest.mark.parametrize("header", ["", "decade,0,1,2,3,4,5,6,7,8,9\n"])
def test_decades_by_years_in_any_table(only, header):
    values = RNG.normal(size=(6, 10)).round(2)
    rows = "".join(f"{1900 + 10 * k},{','.join(map(str, row))}\n" for k, row in enumerate(values))
    series = only(header + rows)
    assert (series.frequency, str(series.times[-1])[:4]) == ("annual", "1959")
    assert_array_equal(series.values, values.ravel())


@pytest.mark.parametrize("count", [20, 26, 27, 28])
def test_a_width_of_999_anywhere_in_a_core_in_thousandths(only, count):
    for at in range(count):
        widths = np.where(np.arange(count) == at, 999, 1200 + np.arange(count))
        assert_array_equal(only(rwl("AB01", 1803, widths, -9999)).values, widths)
