"""Runs and configs stored by each release open whole. Never regenerate these files.

Each folder is a run of that release's own code on its ``config.yaml``, less the report, with
``/study`` for its folder in ``provenance.json``. ``format-1`` is the run of 0.1.0.
"""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import lmcore as lm
from lmcore.config.load import load_study, validate
from lmcore.io.results import Results
from lmcore.io.version import FORMAT_VERSION
from lmcore.report import write_page

STORED = Path(__file__).parent / "stored"
RUNS = sorted(path.parent for path in STORED.glob("*/provenance.json"))
FIRST_DATES = {"format-1": "0622-01-01", "release-0.2.0": "1600-01-01"}


@pytest.fixture(params=RUNS, ids=lambda path: path.name)
def folder(request):
    return request.param


def provenance(folder):
    return json.loads((folder / "provenance.json").read_text(encoding="utf-8"))


def test_every_format_and_release_has_a_stored_run():
    assert {provenance(run)["format_version"] for run in RUNS} == set(range(1, FORMAT_VERSION + 1))
    assert len(RUNS) == len(list(STORED.glob("surface-*.json")))


def test_every_stored_variable_is_loaded(folder):
    tree = lm.load(folder)
    assert len(tree.children) == len(list(folder.glob("*.nc"))) == 9
    for stage, node in tree.children.items():
        with xr.open_dataset(folder / f"{stage}.nc") as stored:
            dates = [name for name in stored if "epoch" in stored[name].attrs]
            xr.testing.assert_equal(node.to_dataset().drop_vars(dates), stored.drop_vars(dates))
    assert str(tree["ingest"].time.values[0, 0])[:10] == FIRST_DATES[folder.name]


def test_the_estimates_are_those_of_the_stored_table(folder):
    stored = pd.read_csv(folder / "estimates.csv").fillna({"method": ""})
    pd.testing.assert_frame_equal(lm.tidy(lm.load(folder)), stored, check_dtype=False)


def test_the_config_and_the_resolved_config_are_still_accepted(folder):
    resolved = provenance(folder)["config"]
    for study in (load_study(folder / "config.yaml"), validate(resolved, "provenance")):
        assert study.pairs == (("y", "x"),)
        assert study.settings_for("model", "x").order == (1, 0)


def test_a_page_can_be_drawn_from_it(folder, tmp_path):
    d = pd.read_csv(folder / "summary.csv", index_col="series").d.dropna()
    write_page(Results(folder), tmp_path / "page.html", list(d.index))
    assert f"{d['y']:.2f}" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_what_0_2_0_added_keeps_its_meaning():
    folder = STORED / "release-0.2.0"
    tree = lm.load(folder)
    stepped = tree["memory"].sel(series="stepped")
    assert stepped["account"].item() == "level_shifts"
    assert stepped["shift_times"].item() == "1604-03-01;1608-05-01"
    stored = pd.read_csv(folder / "tests.csv")
    today = pd.read_csv(io.StringIO(lm.tidy(tree, tests=True).to_csv(index=False)))
    pd.testing.assert_frame_equal(today[stored.columns], stored)
    for study in (load_study(folder / "config.yaml"), validate(provenance(folder)["config"], "")):
        driven = study.settings_for("model", "driven")
        assert (driven.regressors, driven.lags_of("x"), driven.seasonal_order) == (
            ("x",),
            (0, 1),
            (),
        )
        assert study.settings_for("precheck", "driven").shifts == ("1606-01",)
        assert study.cointegration.fixed == {"phase": "one_sided"}
