"""The real command, through Snakemake."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lmcore as lm
from benchmarks.crashes import survive_kills
from lmcore.io.version import FORMAT_VERSION
from lmcore.pipeline.bundled import EXAMPLE_CONFIG

CHECKOUT = Path(__file__).parent.parent
STAGES = ("ingest", "precheck", "poles", "memory", "model", "refine", "pairs", "summary")
SCREEN = "poles: {enabled: false}\nmodel: {enabled: false}\n"


@pytest.mark.xdist_group("example")
class TestTheExample:
    @pytest.fixture
    def out(self, example_results):
        return example_results

    def test_the_tables_have_the_promised_columns(self, out):
        promised = {
            "summary.csv": "series,status,n,n_missing,differences,d,d_se,d_low,d_high,method,"
            "verdict,reliable,flags,cycle_period,model,d_model,d_model_se,d_refined,d_refined_se",
            "estimates.csv": "series,stage,method,parameter,estimate,se,low,high",
            "tests.csv": "series,stage,test,statistic,pvalue",
            "pairs.csv": "y,x,status,cointegrated,pvalue,beta,beta_se,phase,phase_se,d_error,"
            "d_regressor",
            "forecasts.csv": "series,step,time,forecast,low,high",
        }
        for name, header in promised.items():
            assert (out / name).read_text(encoding="utf-8").startswith(header)

    @pytest.mark.filterwarnings("error")
    def test_each_stage_opens_with_plain_xarray(self, out):
        for stage in STAGES:
            with xr.open_dataset(out / f"{stage}.nc") as stored:
                assert stored.load().attrs["format_version"] == FORMAT_VERSION

    def test_it_says_what_is_known_to_be_so(self, out):
        summary = pd.read_csv(out / "summary.csv", index_col="series", dtype={"cycle_period": str})
        assert set(summary.status) == {"ok"}
        assert 10 < float(summary.cycle_period["sunspots"].split(";")[0]) < 12
        assert summary.d_low["co2"] > 0.5
        assert "season_removed" in summary["flags"]["co2"]
        assert summary.n_missing["co2"] == 59
        known = {"nile": "level_shifts", "inflation": "long_memory", "oil_return": "short_memory"}
        assert summary.account[list(known)].to_dict() == known
        assert (summary.account["tbill_rate"], summary.shift_times["nile"]) == (
            "unit_root",
            "1899-01-01",
        )

    def test_forecasts_are_dated_and_on_the_users_scale(self, out):
        first = pd.read_csv(out / "forecasts.csv").query("step == 1").set_index("series")
        assert (first.time["co2"], first.time["gdp"]) == ("2002-01-05", "2009-10-01")
        assert first.forecast["gdp"] == pytest.approx(12990, rel=0.02)

    def test_analyse_gives_the_same_tree(self, out):
        stored, here = lm.load(out), lm.analyse(config=EXAMPLE_CONFIG)
        assert set(stored.children) == set(here.children) == set(STAGES)
        for stage in STAGES:
            xr.testing.assert_allclose(stored[stage].dataset, here[stage].dataset, 1e-7, 1e-7)
        table = pd.read_csv(out / "estimates.csv")
        np.testing.assert_allclose(table.estimate, lm.tidy(here).estimate, 1e-7, 1e-7)

    def test_a_second_run_recomputes_nothing(self, out, lmcore_command):
        before = {path: path.stat().st_mtime_ns for path in out.rglob("*.*") if path.is_file()}
        ended = lmcore_command("run", "--out", out)
        assert (ended.returncode, ended.stderr) == (
            0,
            "Nothing to do: the results are up to date.\n",
        )
        assert {path: path.stat().st_mtime_ns for path in before} == before


def test_verify_names_what_differs(tmp_path, small_panel, lmcore_command):
    study = tmp_path / "study"
    study.mkdir()
    small_panel[["a"]].to_csv(study / "data.csv")
    (study / "config.yaml").write_text(f"data: data.csv\nout: results\n{SCREEN}")
    assert lmcore_command("run", study / "config.yaml").returncode == 0
    moved = shutil.move(study, tmp_path / "moved")
    ended = lmcore_command("verify", moved / "results")
    assert (ended.returncode, ended.stdout[:17]) == (0, "The numbers agree")

    small_panel[["a"]].cumsum().to_csv(moved / "data.csv")
    provenance = json.loads((moved / "results/provenance.json").read_text())
    provenance["versions"]["numpy"] = "1.0"
    (moved / "results/provenance.json").write_text(json.dumps(provenance))
    ended = lmcore_command("verify", moved / "results")
    assert ended.returncode == 1
    for expected in ("data.csv differs", "numpy differs: 1.0 then", "do not agree"):
        assert expected in ended.stdout


def test_a_killed_run_resumes(tmp_path):
    survive_kills(tmp_path, kills=3)


def test_the_wheel_carries_the_workflow_templates_and_example(tmp_path):
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(command, cwd=CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = set(wheel.namelist())

    def files(*names):
        found = (
            path for name in names for path in [CHECKOUT / name, *(CHECKOUT / name).rglob("*")]
        )
        return {
            path.relative_to(CHECKOUT).as_posix()
            for path in found
            if path.is_file() and "__pycache__" not in path.parts
        }

    bundled = {
        f"lmcore/bundled/{name}" for name in files("Snakefile", "workflow", "config", "data")
    }
    assert {"lmcore/py.typed", "lmcore/bundled/Snakefile"} <= files("lmcore") | bundled <= packed
