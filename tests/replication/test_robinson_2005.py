import numpy as np

from lmcore.replication.robinson_2005 import run


def test_the_gaussian_table_is_near_the_papers():
    tables = run(40)
    assert [len(table.rows) for table in tables] == [32] * 5 + [5]
    normal = tables[0].rows
    assert abs(np.mean(normal["ours"] - normal["paper"])) < 0.15
    assert normal["differs"].mean() < 0.2
    bimodal = tables[1].rows
    gaps = bimodal[["ours", "matching_reading"]].sub(bimodal["paper"], axis=0).abs().mean()
    assert gaps["matching_reading"] < 0.05 < 0.3 < gaps["ours"]
