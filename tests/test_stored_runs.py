"""Runs and configs stored by each released format open whole. Never regenerate these files."""

import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import lmcore as lm
from lmcore.config.load import load_study, validate
from lmcore.io.layout import FORMAT_VERSION
from lmcore.io.results import Results
from lmcore.report import write_page

STORED = Path(__file__).parent / "stored"

pytestmark = pytest.mark.parametrize(
    "folder",
    [STORED / f"format-{version}" for version in range(1, FORMAT_VERSION + 1)],
    ids=lambda folder: folder.name,
)


def test_every_stored_variable_is_loaded(folder):
    tree = lm.load(folder)
    assert len(tree.children) == len(list(folder.glob("*.nc"))) == 9
    for stage, node in tree.children.items():
        with xr.open_dataset(folder / f"{stage}.nc") as stored:
            dates = [name for name in stored if "epoch" in stored[name].attrs]
            xr.testing.assert_equal(node.to_dataset().drop_vars(dates), stored.drop_vars(dates))
    assert str(tree["ingest"].time.values[0, 0])[:10] == "0622-01-01"


def test_the_estimates_are_those_of_the_stored_table(folder):
    stored = pd.read_csv(folder / "estimates.csv").fillna({"method": ""})
    pd.testing.assert_frame_equal(lm.tidy(lm.load(folder)), stored, check_dtype=False)


def test_the_config_and_the_resolved_config_are_still_accepted(folder):
    resolved = json.loads((folder / "provenance.json").read_text())["config"]
    for study in (load_study(folder / "config.yaml"), validate(resolved, "provenance")):
        assert study.pairs == (("y", "x"),)
        assert study.settings_for("model", "x").order == (1, 0)


def test_a_page_can_be_drawn_from_it(folder, tmp_path):
    write_page(Results(folder), tmp_path / "page.html", ["y", "x"])
    d = pd.read_csv(folder / "summary.csv", index_col="series").d["y"]
    assert f"{d:.2f}" in (tmp_path / "page.html").read_text(encoding="utf-8")
