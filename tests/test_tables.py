import numpy as np

import lmcore as lm


def test_a_study_lists_every_stored_pvalue_once(small_panel):
    tree = lm.analyse(small_panel[["b", "d"]], {"pairs": [["d", "b"]], "model": {"order": [1, 0]}})
    table = lm.tidy(tree, tests=True)
    stored = [
        found.values.ravel()
        for stage, node in tree.children.items()
        for name, found in node.data_vars.items()
        if "pvalue" in name and stage != "summary"
    ]
    stored = np.concatenate(stored)
    assert sorted(table["pvalue"]) == sorted(stored[~np.isnan(stored)])
    rows = table.set_index(["series", "stage", "test"])
    assert rows.index.is_unique
    assert rows.loc[("d ~ b", "pairs", "cointegration"), "pvalue"] == tree["pairs"].pvalue.item()
    refined, wald = tree["refine"].sel(series="b"), rows.loc["b", "refine", "unit_root"]
    assert np.isclose(wald["statistic"], ((refined["d"] - 1) / refined["d_se"]) ** 2)
    assert wald["hypothesis"] == "d = 1"


def test_a_series_with_no_test_keeps_its_row(small_panel):
    table = lm.tidy(lm.qu_test(small_panel[["b"]].assign(flat=1.0)), tests=True)
    assert table[["series", "test", "status"]].values.tolist() == [
        ["b", "Qu", "ok"],
        ["flat", "", "constant"],
    ]
