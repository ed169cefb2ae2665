"""Only the work that changed is done again, and nothing stale is kept."""

import os
import shutil

import pandas as pd
import pytest

import lmcore as lm
from lmcore.pipeline.planning import prepare as planning

pytestmark = pytest.mark.usefixtures("plain_report")

CLOSING = {"summary": 1, "report": 1, "publish": 1}
SCREEN = {"shard_size": 1, "poles": {"enabled": False}, "model": {"enabled": False}}
ONE_SHARD = {"ingest": 1, "precheck": 1, "memory": 1}


@pytest.fixture
def study(tmp_path_factory, small_panel, run_jobs):
    """A finished run on three series, and a function that runs it again."""
    folder, first_run = (tmp_path_factory.getbasetemp() / name for name in ("reruns", "first-run"))
    data, out = folder / "data.csv", folder / "out"

    def again(frame=None, **config):
        if frame is not None:
            frame.to_csv(data)
        return run_jobs(out, data=str(data), **SCREEN | config)

    again.panel, again.data, again.out = small_panel[["a", "b", "c"]], data, out
    if first_run.exists():
        shutil.copytree(first_run, folder)
    else:
        folder.mkdir()
        assert again(again.panel) == {"ingest": 3, "precheck": 3, "memory": 3} | CLOSING
        shutil.copytree(folder, first_run)
    yield again
    shutil.rmtree(folder)


def test_the_same_data_written_again_recomputes_nothing(study):
    assert study(study.panel) == {}


def test_reordered_columns_recompute_no_stage(study):
    assert study(study.panel[["c", "a", "b"]]) == CLOSING
    assert list(pd.read_csv(study.out / "summary.csv").series) == ["c", "a", "b"]


def test_a_changed_series_recomputes_its_shard_even_if_the_file_looks_older(study):
    changed = study.panel.copy()
    changed.iloc[5, 1] += 1
    changed.to_csv(study.data)
    os.utime(study.data, (0, 0))
    assert study() == ONE_SHARD | CLOSING
    assert lm.load(study.out)["ingest"].value.sel(series="b")[5] == pytest.approx(changed.b.iloc[5])


def test_a_changed_setting_recomputes_its_stage_and_no_earlier_one(study):
    assert study(memory={"comparators": False}) == {"memory": 3} | CLOSING


def test_a_setting_for_one_series_recomputes_that_series(study):
    own = {"b": {"precheck": {"differences": 1}}}
    assert study(series=own) == {"precheck": 1, "memory": 1} | CLOSING


def test_new_code_reuses_nothing(study, monkeypatch):
    monkeypatch.setattr(planning, "code_digest", lambda: "edited")
    monkeypatch.setattr(planning, "source_digest", lambda presentation: "edited")
    assert study() == {"ingest": 3, "precheck": 3, "memory": 3} | CLOSING


def test_a_removed_series_leaves_every_output(study):
    assert study(study.panel[["a", "c"]]) == CLOSING
    assert set(pd.read_csv(study.out / "estimates.csv").series) == {"a", "c"}
    assert list(lm.load(study.out)["memory"].series.values) == ["a", "c"]
    assert len(list((study.out / ".lmcore/work/memory").iterdir())) == 2


@pytest.mark.parametrize("name", ["summary.csv", "provenance.json"])
def test_a_deleted_or_edited_result_is_restored(study, name):
    whole = (study.out / name).read_text()
    (study.out / name).unlink()
    assert study() == CLOSING
    with (study.out / name).open("a") as file:
        file.write("scribble")
    assert study() == CLOSING
    assert (study.out / name).read_text() == whole


def test_a_stage_that_is_off_says_so(study):
    assert set(lm.load(study.out)["model"].status.values) == {"switched off"}
    assert pd.read_csv(study.out / "forecasts.csv").empty


def test_snapshots_tell_what_changed(study, small_panel):
    study(snapshots=True)
    later = small_panel[["a", "b", "d"]].copy()
    later.loc[pd.Timestamp("2013-05-01")] = [0.1, None, 0.2]
    later["b"] = later["b"].cumsum()
    study(later, snapshots=True)

    changes = pd.read_csv(study.out / "changes.csv")
    found = set(zip(changes.series, changes.change, strict=True))
    assert found >= {
        *[("d", "new series"), ("c", "removed series"), ("a", "new data")],
        *[("b", "revised data"), ("b", "moved estimate"), ("b", "changed verdict")],
    }
    assert not found & {("a", "revised data"), ("b", "new data")}
    kept = [
        set(lm.load(path)["summary"].series.values) for path in (study.out / "snapshots").iterdir()
    ]
    assert sorted(kept, key=sorted) == [{"a", "b", "c"}, {"a", "b", "d"}]
