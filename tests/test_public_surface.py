"""What a release offered is still offered. ``stored/surface-*.json`` are never regenerated.

To record a release, run this file with that release's code:
``python tests/test_public_surface.py > tests/stored/surface-N.json``.
"""

import functools
import inspect
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer.main

import lmcore as lm
from lmcore.cli import app
from lmcore.config.manual import sections

STORED = Path(__file__).parent / "stored"
TABLES = sorted(path for path in STORED.glob("*/*.csv") if path.name != "data.csv")


def signatures():
    functions = {name: getattr(lm, name) for name in lm.__all__}
    functions |= {f"plot.{name}": getattr(lm.plot, name) for name in lm.plot.__all__}
    return {
        name: [
            [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
            for one in inspect.signature(function).parameters.values()
        ]
        if inspect.isfunction(function)
        else []
        for name, function in functions.items()
    }


def commands():
    return {
        name: sorted(flag for option in command.params for flag in option.opts)
        for name, command in typer.main.get_command(app).commands.items()
    }


def config_keys():
    return {section: [key.name for key in keys] for section, keys in sections().items()}


def rules():
    files = [lm.SNAKEFILE, *(lm.SNAKEFILE.parent / "workflow" / "rules").glob("*.smk")]
    text = "\n".join(file.read_text(encoding="utf-8") for file in files)
    return {"Snakefile": sorted(re.findall(r"^rule (\w+):", text, flags=re.MULTILINE))}


@functools.cache
def result_variables():
    x = lm.simulate_arfima(240, 0.9, seed=0).values
    noise = lm.simulate_arfima(240, 0.1, seed=1).values
    cycle = np.cos(0.9 * np.arange(240)) + lm.simulate_arfima(240, 0.2, seed=2).values
    frame = pd.DataFrame({"x": x, "y": x + noise, "cycle": cycle})
    gappy = np.where(np.arange(240) == 50, np.nan, noise)
    fit = lm.fit_arfima(noise, order=(1, 1))
    alone = (
        "adaptive_local_whittle estimate_mean exact_local_whittle find_poles fit_truncated_arfima "
        "hidalgo_pole local_whittle log_periodogram qu_test refine robust_local_whittle "
        "tapered_local_whittle unit_root_tests dfa memory_change_test persistence rescaled_range "
        "wavelet_hurst"
    )
    results = {name: getattr(lm, name)(cycle) for name in alone.split()} | {
        "fit_arfima": fit,
        "forecast": lm.forecast(noise, fit),
        "fill_gaps": lm.fill_gaps(gappy, fit),
        "impulse_response": lm.impulse_response(fit),
        "rolling_memory": lm.rolling_memory(noise, 120),
        "correlation": lm.correlation(cycle, noise),
        "backtest": lm.backtest(noise, steps=2, origins=5),
        "joint_whittle": lm.joint_whittle(x + noise, x),
        "cointegration_rank": lm.cointegration_rank(frame[["y", "x"]]),
        "fit_fcvar": lm.fit_fcvar(frame[["y", "x"]], lags=1),
        "multivariate_qu_test": lm.multivariate_qu_test(frame[["y", "x"]]),
        "persistence, with a step": lm.persistence(noise + 3 * (np.arange(240) >= 100)),
        "fit_arfima, with a season and a regressor": lm.fit_arfima(
            cycle, order=(0, 0), seasonal_order=(1, 0, 1, 4), regressors=frame[["x"]]
        ),
    }
    config = {
        "pairs": [["y", "x"]],
        "groups": {"both": ["y", "x"]},
        "memory": {"rolling_window": 120},
        "model": {"rolling_origins": 5},
    }
    results |= {f"{name}.nc": node for name, node in lm.analyse(frame, config).children.items()}
    return {name: sorted(map(str, result.variables)) for name, result in results.items()}


NAMES = {one.__name__: one for one in (commands, config_keys, rules, result_variables)}


@pytest.fixture(params=sorted(STORED.glob("surface-*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


@pytest.mark.parametrize("kind", NAMES)
def test_no_name_has_gone(released, kind):
    today = NAMES[kind]()
    gone = {
        (owner, name)
        for owner, names in released[kind].items()
        for name in names
        if name not in today.get(owner, ())
    }
    assert not gone
    assert released[kind].keys() <= today.keys()


def test_the_variables_of_every_function_that_returns_a_dataset_are_listed():
    returns = {
        name: str(inspect.signature(function).return_annotation)
        for name in lm.__all__
        if inspect.isfunction(function := getattr(lm, name))
    }
    datasets = {name for name, kind in returns.items() if "Dataset" in kind}
    assert "persistence" in datasets
    assert datasets <= result_variables().keys()


def test_every_released_call_is_still_valid(released):
    today = signatures()
    for name, before in released["signatures"].items():
        positional = [one for one in before if one[1] != "KEYWORD_ONLY"]
        assert today[name][: len(positional)] == positional, name
        by_name = {one[0]: one for one in today[name]}
        for argument, _, default in before:
            assert by_name.pop(argument)[2] == default, (name, argument)
        assert all(default is not None for _, _, default in by_name.values()), name


@pytest.mark.xdist_group("example")
@pytest.mark.parametrize("stored", TABLES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_released_columns_come_first_and_in_order(example_results, stored):
    before, today = (pd.read_csv(at).columns for at in (stored, example_results / stored.name))
    assert list(today[: len(before)]) == list(before)


if __name__ == "__main__":
    surface = {"signatures": signatures()} | {kind: list_it() for kind, list_it in NAMES.items()}
    print(json.dumps(surface, ensure_ascii=False, indent=1))
