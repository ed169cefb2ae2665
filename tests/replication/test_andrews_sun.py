import pandas as pd

from lmcore.replication import andrews_sun
from lmcore.replication.table import tally


def test_every_printed_cell_gets_a_figure_that_follows_the_papers():
    tables = andrews_sun.run(4)
    assert [len(table.rows) for table in tables] == [32, 128, 32, 128, 36, 144]
    cells = pd.concat([table.rows for table in tables])
    assert (cells["mc_error"] > 0).all()
    assert cells["ours"].corr(cells["paper"]) > 0.8
    assert [count.split(" of ")[1] for count in tally(tables).values()] == ["100", "100", "400"]
