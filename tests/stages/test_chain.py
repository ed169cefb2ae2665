import errno

import numpy as np
import pytest

from lmcore.stages.chain import isolating_failures, without_result


def failing_on_row_2(error):
    def compute(rows):
        if 2 in rows:
            raise error
        return without_result("ok", len(rows))

    return compute


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), MemoryError(), ImportError()])
def test_a_fault_of_the_machine_is_no_status(error):
    with pytest.raises(type(error)):
        isolating_failures(failing_on_row_2(error), np.arange(4), "model")


def test_a_fault_of_one_series_is_its_status():
    found = isolating_failures(failing_on_row_2(ZeroDivisionError()), np.arange(4), "model")
    assert [status == "ok" for status in found["status"].values] == [True, True, False, True]
