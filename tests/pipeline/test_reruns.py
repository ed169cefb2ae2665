"""Only the work that changed is done again, and nothing stale is kept."""

import os
import shutil

import pandas as pd
import pytest
import xarray as xr

import lmcore as lm
from lmcore.pipeline.planning import graph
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
    monkeypatch.setattr(graph, "code_digest", lambda: "edited")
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


@pytest.mark.parametrize(
    "damage", [lambda old: b"", lambda old: old[:900] + bytes(900) + old[1800:]]
)
@pytest.mark.parametrize("kind", ["memory", "raw"])
def test_a_damaged_shard_is_made_again(study, kind, damage):
    expected = (study.out / "summary.csv").read_text()
    shard = min((study.out / ".lmcore/work" / kind).iterdir())
    whole = shard.read_bytes()
    shard.write_bytes(damage(whole))
    # With the joined file gone too, there is no copy to take the shard back from.
    next((study.out / ".lmcore/work/summary").glob("*/memory.nc")).unlink()
    (study.out / "report.html").unlink()
    assert study() == CLOSING | ({"memory": 1} if kind == "memory" else {})
    assert (study.out / "summary.csv").read_text() == expected
    assert len(shard.read_bytes()) == len(whole)


def test_a_compact_run_keeps_no_shards_and_still_recomputes_only_what_changed(study, tmp_path):
    config = {"compact": True, "pairs": [["a", "c"]]}
    study(**config)
    assert not [path for at in ONE_SHARD for path in (study.out / ".lmcore/work" / at).iterdir()]
    assert study(**config) == {}
    (study.out / "summary.csv").write_text("scribble")
    assert study(**config) == CLOSING

    changed = study.panel.assign(b=study.panel.b.cumsum())
    assert study(changed, **config) == ONE_SHARD | CLOSING
    stored, fresh = lm.load(study.out), lm.analyse(study.data, SCREEN | config)
    for stage in ("ingest", "precheck", "summary"):
        xr.testing.assert_allclose(stored[stage].dataset, fresh[stage].dataset, 1e-7, 1e-7)

    (study.out / "memory.nc").write_text("scribble")
    assert study(**config) == {"memory": 3} | CLOSING
