"""Sub-samples, and a study that is run again as data arrive."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lmcore as lm
from lmcore.stages.changes import Change, Told, finding_changes
from lmcore.stages.digest import digest

QUICK = {"refine": {"enabled": False}, "poles": {"enabled": False}}


def test_each_sample_is_the_study_of_that_span_and_is_compared_where_it_can_be(tmp_path, run_jobs):
    noise = np.random.default_rng(0).normal(size=(2, 480))
    noise[0, 240:] = noise[0, 240:].cumsum()
    table = pd.DataFrame(noise.T, pd.date_range("1964", periods=480, freq="MS"), ["z", "a"])
    spans = {"before": [None, "1983-12"], "after": ["1984-01", None], "all": [None, None]}
    config = QUICK | {"model": {"enabled": False}}
    table.to_csv(tmp_path / "data.csv", index_label="date")
    run_jobs(tmp_path / "out", data="data.csv", samples=spans, **config)
    found = pd.read_csv(tmp_path / "out" / "samples.csv")
    assert list(found)[: 1 + 3] == [
        "sample",
        *list(pd.read_csv(tmp_path / "out" / "summary.csv"))[:3],
    ]
    assert found["series"].tolist() == ["z"] * 3 + ["a"] * 3
    assert found["compared_with"].fillna("").tolist() == ["", "before", ""] * 2
    assert found["d"][1] == pytest.approx(
        lm.analyse(table["1984":], config)["summary"]["d"].values[0]
    )
    z = (found["d_exact"][4] - found["d_exact"][3]) / np.hypot(*found["d_exact_se"][3:5])
    assert found["pvalue_equal_d_exact"][4] == pytest.approx(2 * stats.norm.sf(abs(z)))
    assert found["pvalue_equal_d"][1] < 0.01 < found["pvalue_equal_d"][4]
    in_memory = lm.analyse(table, config | {"samples": spans})["samples"]
    assert in_memory["d"].values == pytest.approx(lm.load(tmp_path / "out")["samples"]["d"].values)
    with pytest.raises(lm.InputError, match="after it ends"):
        lm.analyse(table, {"samples": {"backwards": ["1990", "1980"]}})


def test_forecasts_are_scored_and_a_step_is_news_once(tmp_path, run_jobs, monkeypatch):
    values = (
        np.random.default_rng(1).normal(size=(124, 2)) + [[0, 8]] * (np.arange(124) >= 120)[:, None]
    )
    table = pd.DataFrame(values, pd.date_range("2000", periods=124, freq="MS"), ["calm", "leaps"])
    out, made, news = tmp_path / "out", {}, []
    for n in range(120, 124):
        table[:n].to_csv(tmp_path / "data.csv", index_label="date")
        run_jobs(out, data="data.csv", snapshots=True, **QUICK)
        made[n] = pd.read_csv(out / "forecasts.csv").set_index(["series", "step"])["forecast"]
        news.append((out / "digest.txt").read_text(encoding="utf-8"))
    assert "The first run" in news[0]
    assert "leaps, outside its band" in news[1]
    assert ["leaps, new step: It leapt up" in one for one in news] == [False, False, True, False]
    # One value in twenty leaves its band by chance.
    assert "calm," not in "".join(news).replace("calm, outside its band", "")
    card = pd.read_csv(out / "scorecard.csv")
    assert len(card) == 2 * (3 + 2 + 1)
    for row in card.itertuples():
        at = table.index.get_loc(pd.Timestamp(row.time))
        assert row.error == pytest.approx(
            table[row.series].iloc[at] - made[at + 1 - row.step][row.series, row.step]
        )
    assert "Since the run of" in (out / "report.html").read_text(encoding="utf-8")


def test_an_account_is_news_only_when_the_one_last_reported_is_abandoned():
    summary = lm.analyse(np.random.default_rng(0).normal(size=100), {"model": {"enabled": False}})[
        "summary"
    ].to_dataset()

    def with_long_memory(p):
        changed = {
            "p_long_memory": p,
            "p_short_memory": 1 - p,
            "account_probability": max(p, 1 - p),
        }
        changed["account"] = "long_memory" if p > 0.5 else "short_memory"
        return summary.assign({name: ("series", [value]) for name, value in changed.items()})

    runs, told = (
        list(map(with_long_memory, (0.45, 0.55, 0.8, 0.4, 0.85, 0.93, 0.8, 0.95))),
        Told({}, {}),
    )
    counts = [len(list(finding_changes(runs[k], runs[k + 1], told))) for k in range(7)]
    assert counts == [0, 0, 0, 0, 1, 0, 0]


def test_the_digest_fits_a_screen_and_names_stay_on_their_line():
    changes = [Change(f"a\nb\x1b{k}" * 9, "outside its band", "x" * 200) for k in range(500)]
    card = pd.DataFrame({"made": ["2020", "2019"], "step": [1, 2], "inside": [True, False]})
    lines = digest("Title", 500, "2020", changes, card).splitlines()
    assert len(lines) == 40
    assert all(line.isprintable() and len(line) <= 120 for line in lines)
