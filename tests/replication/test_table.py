import pandas as pd

from lmcore.replication.studies import store_tables, stored_tables
from lmcore.replication.table import ReplicatedTable, against_paper, tally


def test_each_reading_and_the_reconstructions_are_counted_apart(tmp_path):
    cells = pd.DataFrame({"paper": 1.0, "ours": [1.0, 1.5, 1.5], "mc_error": 0.1})
    read_again = cells.assign(matching_reading=[1.0, 1.4, 1.4], reading_error=[0.1, 0.1, 0.01])
    plain, both = (against_paper(one, 100, 100, 0.01) for one in (cells, read_again))
    tables = [
        ReplicatedTable("", "", plain),
        ReplicatedTable("", "", both),
        ReplicatedTable("", "", plain, reconstruction=True),
    ]
    store_tables(tables, tmp_path / "tables.json")
    assert tally(stored_tables(tmp_path / "tables.json")) == {
        "as described": "4 of 6",
        "matching reading": "3 of 6",
        "rebuilt comparators": "2 of 3",
    }
    assert list(tally(tables[:1]).values()) == ["2 of 3", "", ""]
