import pytest

from lmcore.replication import hidalgo


def test_four_replications_fill_every_cell():
    first, second, coverage = hidalgo.run(4)
    assert (len(first.rows), len(second.rows), len(coverage.rows)) == (64, 192, 16)
    assert all(table.rows.notna().all(axis=None) for table in (first, second, coverage))


def test_the_tables_need_a_search_near_the_pole_and_units_of_d():
    locations, memories, _ = (table.rows for table in hidalgo.run(200))
    spread = locations.query("statistic == 'sd'")
    assert (spread["ours"] / spread["paper"]).median() > 4
    assert 0.7 < (spread["matching_reading"] / spread["paper"]).median() < 1.3
    rows = memories.query(
        "pole == '0' and n == 1024 and estimator == 'log-periodogram, known' and statistic == 'sd'"
    )
    assert rows["differs"].all()
    assert rows["matching_reading"].to_numpy() == pytest.approx(rows["paper"].to_numpy(), rel=0.15)
