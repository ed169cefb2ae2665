"""``lmcore.summary``."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import lmcore as lm


@pytest.fixture(scope="module")
def x():
    return pd.Series(np.asarray(lm.simulate_arfima(300, 0.2, seed=1)), name="<b>flow</b>")


def cells(table, label):
    return next(
        line.split()[1:] for line in str(table).splitlines() if line.startswith(label + " ")
    )


def test_a_row_has_the_estimate_its_z_test_and_its_interval_at_the_level_asked_for(x):
    fit = lm.local_whittle(x, level=0.9)
    d, se = float(fit.d), float(fit.d_se)
    expected = [d, se, d / se, 2 * norm.sf(d / se), float(fit.d_low), float(fit.d_high)]
    assert list(map(float, cells(lm.summary(fit), "d"))) == pytest.approx(expected, abs=6e-4)
    assert "[0.05 0.95]" in " ".join(str(lm.summary(fit)).split())


def test_no_z_test_contradicts_the_interval_beside_it(x):
    fit = lm.local_whittle(x).assign(d=0.5, d_se=0.1, d_low=-0.1, d_high=0.7)
    assert cells(lm.summary(fit), "d") == ["0.5000", "0.1000", "-0.100", "0.700"]


def test_every_kind_of_result_prints_each_of_its_estimates(x):
    fit, walk = lm.fit_arfima(x, order=(1, 0)), x.cumsum().rename("walk")
    others = [lm.forecast(x, fit), lm.refine(x), lm.joint_whittle(2 * walk + x, walk)]
    for result in (fit, *others, lm.find_poles(x + np.sin(np.arange(300)))):
        shown = str(lm.summary(result))
        assert all(name in shown for name in lm.tidy(result)["parameter"])
    assert f"{float(fit.loglik):.3f}" in str(lm.summary(fit))
    assert f"{float(lm.qu_test(x).pvalue):.3f}" in str(lm.summary(lm.qu_test(x)))


def test_h_is_d_and_a_half_and_is_not_given_for_a_cycle(x):
    fit = lm.local_whittle(x)
    expected = np.array([fit.d + 0.5, fit.d_se, fit.d_low + 0.5, fit.d_high + 0.5])
    assert list(map(float, cells(lm.summary(fit), "H"))) == pytest.approx(expected, abs=6e-4)
    assert "\nH " not in str(lm.summary(lm.hidalgo_pole(x)))


def test_a_long_path_is_thinned_but_keeps_its_ends(x):
    shown = str(lm.summary(lm.rolling_memory(x, 100, step=2)))
    assert shown.count("\nd[") == 12
    assert all(words in shown for words in ("d[99]", "d[299]", "lmcore.tidy"))


def test_a_warning_is_said_once(x):
    shown = " ".join(str(lm.summary(lm.local_whittle(x.cumsum()))).split("=")[-1].split())
    assert shown == lm.local_whittle(x.cumsum()).warning.item()


def test_the_accounts_are_listed_with_their_probabilities(tree):
    one = tree["memory"].to_dataset().sel(series="=1+1")
    shown = lm.summary(one)
    assert float(cells(shown, "long memory")[-1]) == pytest.approx(
        one.p_long_memory.item(), abs=6e-3
    )
    assert "local_whittle" not in str(shown)


def test_level_shifts_are_the_finding_and_are_dated():
    years = pd.date_range("1871", periods=100, freq="YS")
    x = lm.simulate_arfima(100, 0, seed=0).values + 5 * (years.year >= 1899)
    shown = str(lm.summary(lm.persistence(pd.Series(x, years))))
    assert re.search(r"Finding: +level shifts", shown)
    assert re.search(r"New level from: +1899", shown)
    assert "Verdict" not in shown


def test_a_panel_says_which_series_have_no_result(x):
    shown = str(lm.summary(lm.local_whittle(pd.DataFrame({"good": x, "flat": 1.0}))))
    assert "good: d" in shown
    assert "flat: No result: constant." in shown


def test_a_study_prints_each_headline_and_each_node_prints_too(tree):
    d = float(tree["summary"]["d"].sel(series="温度"))
    assert float(cells(lm.summary(tree), "温度")[1]) == pytest.approx(d, abs=6e-4)
    for stage in ("poles", "memory", "model", "refine", "pairs", "summary"):
        assert "No result" in str(lm.summary(tree[stage]))


def test_the_notebook_form_escapes_names(x):
    assert "&lt;b&gt;flow" in lm.summary(lm.local_whittle(x))._repr_html_()


def test_anything_else_is_refused():
    with pytest.raises(lm.InputError, match="not a list"):
        lm.summary([1, 2])


def test_it_does_not_load_matplotlib():
    code = "import sys, lmcore; lmcore.summary; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", code]) == 0
