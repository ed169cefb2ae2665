"""What a stage is handed beyond its own series, alike in jobs and in one process."""

import numpy as np
import pytest

import lmcore as lm
from lmcore.errors import InputError
from lmcore.pipeline import joint
from lmcore.stages.chain import without_result

pytestmark = pytest.mark.usefixtures("plain_report")

QUICK = {"shard_size": 1, "memory": {"comparators": False}, "refine": {"enabled": False}}


@pytest.fixture(params=["jobs", "one process"])
def run(request, tmp_path, small_panel, run_jobs):
    def either(**config):
        small_panel.to_csv(tmp_path / "data.csv")
        if request.param == "jobs":
            return run_jobs(tmp_path / "out", data="data.csv", **QUICK | config)
        return lm.analyse(tmp_path / "data.csv", QUICK | config)

    return either


@pytest.fixture
def handed(monkeypatch):
    seen = {}

    def model(checked, poles, memory, settings, regressors=None):
        seen.update(dict.fromkeys(checked.series.values, regressors))
        return without_result("not fitted", checked.sizes["series"])

    monkeypatch.setattr("lmcore.stages.model.model", model)
    return seen


def test_the_model_gets_its_regressors_though_they_are_not_selected(run, handed, small_panel):
    run(
        select=["a", "b", "c"],
        model={"regressors": ["d", "a"]},
        series={"c": {"model": {"regressors": []}}},
    )
    assert list(handed["b"].series.values) == ["d", "a"]
    np.testing.assert_allclose(handed["b"].value, small_panel[["d", "a"]].T)
    assert list(handed["a"].series.values) == ["d"]
    assert handed["c"] is None


def test_an_unknown_regressor_is_refused_by_name(run):
    with pytest.raises(InputError, match=r'series\.a\.model\.regressors: .*"dd"'):
        run(series={"a": {"model": {"regressors": "dd"}}})


def test_a_changed_regressor_redoes_only_the_shard_that_uses_it(
    tmp_path, small_panel, run_jobs, handed
):
    config = QUICK | {"select": ["a", "b"], "series": {"a": {"model": {"regressors": "d"}}}}
    for shift in (0, 1):
        small_panel.assign(d=small_panel.d + shift).to_csv(tmp_path / "data.csv")
        done = run_jobs(tmp_path / "out", data="data.csv", **config)
    assert done == {"memory": 1, "model": 1, "summary": 1, "report": 1, "publish": 1}


def test_pairs_see_their_members_memory_and_cycles(run, monkeypatch):
    seen, real = [], joint.run_pairs

    def watching(checked, memory, pairs, settings, poles):
        seen.append((memory, poles))
        return real(checked, memory, pairs, settings, poles=poles)

    monkeypatch.setattr(joint, "run_pairs", watching)
    own = {"b": {"poles": {"enabled": False}}}
    run(select=["b", "d"], pairs=[["d", "b"]], model={"enabled": False}, series=own)
    memory, poles = seen[0]
    assert memory.d.sel(series="d") > 0.7
    assert list(poles.status.sel(series=["b", "d"]).values) == ["switched off", "ok"]
