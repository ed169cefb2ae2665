"""Random panels, written in random dialects, must come back as they were."""

import csv
import gzip
import io
import os
import random

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lmcore.io.reading.formats import text

CASES = int(os.environ.get("LMCORE_ROUND_TRIPS", "150"))
GRIDS = {
    "annual": ("YS", ["%Y", "%Y-%m-%d", "%Y-12-31", "31.12.%Y"]),
    "quarterly": ("QS", ["%YQ{q}", "%Y Q{q}", "Q{q}/%Y", "%Y-%m-%d", "%m/%d/%Y"]),
    "monthly": ("MS", ["%Y-%m", "%YM%m", "%Y%m", "%b %Y", "%d/%m/%Y", "%m/%d/%Y", "%Y.%m"]),
    "weekly": ("7D", ["%Y-%m-%d", "%d.%m.%Y", "%b %d, %Y"]),
    "business-daily": ("B", ["%Y-%m-%d", "%m/%d/%Y", "%d-%b-%Y", "%Y%m%d"]),
    "daily": ("D", ["%Y/%m/%d", "%d/%m/%Y", "%Y-%m-%d 00:00:00"]),
    "15min": ("15min", ["%Y-%m-%dT%H:%M:%S", "%d %b %Y %H:%M"]),
}
NAMES = ["gdp", "Zürich", "rate, %", "a;b", 'the "x"', "NO", "x 1", "CO2 (ppm)", "=1+1", "flow"]


def random_panel(rng, frequency):
    start = f"{rng.randint(1700, 2020)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
    times = pd.date_range(start, periods=rng.randint(30, 90), freq=GRIDS[frequency][0])
    columns = {}
    for name in rng.sample(NAMES, rng.randint(1, 4)):
        scale = 10 ** rng.randint(0, 6)
        values = np.round([rng.gauss(0, scale) for _ in times], rng.choice([1, 2, 4]))
        values[: rng.choice([0, 0, 5])] = np.nan
        if frequency != "business-daily":
            values[rng.sample(range(8, len(times) - 1), rng.randint(0, 3))] = np.nan
        columns[name] = values
    return pd.DataFrame(columns, times)


def random_rows(rng, panel, frequency, decimal):
    marker = rng.choice(["", "NA", ".", "#N/A", ":", "***", "null", "ND"])
    group = rng.choice(["", "", "\xa0", "." if decimal == "," else ","])

    def number(value):
        marks = {ord(","): group, ord("."): decimal}
        return marker if np.isnan(value) else f"{value:,}".translate(marks)

    spelling = rng.choice(GRIDS[frequency][1])
    labels = [time.strftime(spelling.format(q=time.quarter)) for time in panel.index]
    cells = {name: [number(value) for value in panel[name]] for name in panel}
    order = list(range(len(panel)))[:: rng.choice([1, -1])]
    layout = rng.choice(["wide", "wide", "long", "periods"])
    heading = rng.choice(["date", "Time", "", "Datum", "when"])
    if layout == "periods":
        body = [[name, *(cells[name][i] for i in order)] for name in panel]
        return [["series", *(labels[i] for i in order)], *body]
    if layout == "long" and len(cells) > 1:
        rows = [[name, labels[i], cells[name][i]] for name in panel for i in order]
        return [["series", heading, "value"], *rows]
    return [[heading, *panel], *([labels[i], *(cells[n][i] for n in panel)] for i in order)]


def random_file(rng, rows, separator):
    above = rng.choice([[], [["Table 3: some series"], []], [["# a comment"]], [["Source", "us"]]])
    below = rng.choice([[], [[], ["Source: a survey of 2020"]], [[""] * len(rows[0])]])
    rows.insert(rng.randint(2, len(rows)), rng.choice([[], [""] * len(rows[0])]))
    file = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n"])
    writer = csv.writer(file, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows([*above, *rows, *below])
    content = file.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(content) if rng.random() < 0.2 else content


@pytest.mark.parametrize("seed", range(CASES))
def test_a_random_panel_in_a_random_dialect(read, monkeypatch, seed):
    rng = random.Random(seed)
    frequency = rng.choice(list(GRIDS))
    panel = random_panel(rng, frequency)
    rows = random_rows(rng, panel, frequency, decimal=rng.choice(".,"))
    # Small pieces put the seams of a large file inside this one.
    monkeypatch.setattr(text, "_CHUNK", rng.choice([1500, 1 << 20]))
    series = read(random_file(rng, rows, separator=rng.choice(",;\t|")))
    assert list(series) == list(panel)
    for name, one in series.items():
        expected = panel[name][panel[name].first_valid_index() :]
        assert one.frequency == frequency
        assert_array_equal(one.times, expected.index)
        assert_array_equal(one.values, expected)
