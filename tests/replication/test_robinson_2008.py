from lmcore.replication.robinson_2008 import run


def test_every_printed_cell_has_ours_beside_it():
    (table,) = run(4)
    rows = table.rows.set_index(["d1", "rho", "n", "m", "test"]).sort_index()
    assert len(rows) == 108
    assert rows.loc[(0.2, 0.75, 512, 32, "one-sided phase"), "paper"] == 21.7
    assert (rows["mc_error"] > 0).all()
    assert rows.loc[(0.05, 0.75, 2048, 161, "beta = 0"), "ours"] == 100
    assert rows["reading_differs"].notna().all()
    # With memories 0.1 apart, only the invalid reading rejects β = 0 as often as the paper does.
    near = rows.loc[0.2].xs("beta = 0", level="test")
    assert near["matching_reading"].mean() > 80 > 70 > near["ours"].mean()
    assert "asymptotic power is 27%" in table.note
