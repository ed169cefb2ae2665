"""What a result shows when it is printed, where xarray leaves out all but twelve variables."""

import inspect
import re

import pytest
import xarray as xr

import lmcore as lm
from lmcore.labelled import answer_first, parameter, status_variable

X = lm.simulate_arfima(150, 0.3, seed=1)
PAIR = lm.simulate_pair(150, 0.1, 0.9, seed=1)


def interval(*names):
    return [name + end for name in names for end in ("", "_low", "_high")]


OF_D = (
    "adaptive_local_whittle exact_local_whittle fit_arfima fit_truncated_arfima local_whittle "
    "log_periodogram refine robust_local_whittle rolling_memory tapered_local_whittle"
)
ANSWERS = {
    **dict.fromkeys(OF_D.split(), interval("d")),
    **dict.fromkeys(("dfa", "rescaled_range", "wavelet_hurst"), interval("hurst", "d")),
    **dict.fromkeys(("find_poles", "hidalgo_pole"), interval("period", "d")),
    **dict.fromkeys(("qu_test", "multivariate_qu_test"), ("statistic", "pvalue")),
    "persistence": [*interval("d"), "account", "account_probability", "reliable"],
    "estimate_mean": interval("mean"),
    "unit_root_tests": ["adf", "adf_pvalue", "kpss", "kpss_pvalue"],
    "memory_change_test": ["pvalue", *interval("change_time")],
    "forecast": interval("forecast"),
    "fill_gaps": interval("filled"),
    "impulse_response": interval("response"),
    "joint_whittle": interval("beta", "d_error"),
    "fit_fcvar": interval("d", "beta"),
    "correlation": [*interval("r"), "pvalue"],
    "backtest": ["rmse"],
    "cointegration_rank": ["rank", *interval("beta")],
}
ARGUMENTS = {
    **dict.fromkeys(("forecast", "fill_gaps"), lambda: (X, lm.fit_arfima(X, (0, 0)))),
    **dict.fromkeys(("cointegration_rank", "multivariate_qu_test"), lambda: (PAIR,)),
    **dict.fromkeys(("fit_arfima", "refine"), lambda: (X, (0, 0))),
    "impulse_response": lambda: (lm.fit_arfima(X, (0, 0)),),
    "rolling_memory": lambda: (X, 140),
    **dict.fromkeys(("joint_whittle", "correlation"), lambda: (PAIR[:, 0], PAIR[:, 1])),
    "backtest": lambda: (X, 2, 2),
    "fit_fcvar": lambda: (PAIR, 1, 0),
}


def test_every_function_that_returns_a_dataset_is_listed():
    functions = [one for name in lm.__all__ if inspect.isfunction(one := getattr(lm, name))]
    kinds = {one.__name__: str(inspect.signature(one).return_annotation) for one in functions}
    assert {name for name, kind in kinds.items() if "Dataset" in kind} == ANSWERS.keys()


@pytest.mark.parametrize("name", ANSWERS)
def test_a_printed_result_opens_with_its_answer(name):
    result = getattr(lm, name)(*ARGUMENTS.get(name, lambda: (X,))())
    assert type(result) is xr.Dataset
    text = re.findall(r"^    (\w+) ", repr(result).split("Data variables:")[1], flags=re.MULTILINE)
    page = result._repr_html_().split("Data variables:")[-1]
    html = re.findall(r"class='xr-var-name'><span>(\w+)<", page)
    for shown in (text, html):
        assert shown[0] == ANSWERS[name][0]
        assert set(ANSWERS[name]) <= set(shown[:6])
    assert {"flags", "status"} & set(result) <= set(text)


def test_the_nodes_of_a_study_open_with_their_answers():
    tree = lm.analyse(PAIR, {"pairs": [["y", "x"]], "model": {"enabled": False}})
    for node, name in {"summary": "d", "memory": "d", "pairs": "beta"}.items():
        assert list(tree[node].data_vars)[:3] == interval(name)


def test_only_the_order_changes_and_not_that_of_a_tidy_table():
    before = xr.Dataset(
        {
            "status": status_variable(["ok"]),
            **parameter("a", "first", [1.0], 0.1),
            **parameter("b", "second", [2.0], 0.2),
        },
        {"series": ["flow"], "unused": [1, 2]},
        {"method": "any"},
    )
    after = answer_first(before, "b", "absent")
    assert " ".join(after) == "b b_low b_high a a_se a_low a_high b_se status"
    xr.testing.assert_identical(after, before)
    assert lm.tidy(after).equals(lm.tidy(before))
