import numpy as np
import pytest

from lmcore.flags import FLAGS, library, memory, model, pairs, poles, precheck, refine, summary
from lmcore.report import text


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ((0.412, 0.291, 0.533), "0.41 (0.29 to 0.53)"),
        ((0.71, 0.50002, 0.92), "0.71 (0.50 to 0.92)"),
        ((0.25, 0.003, 0.4996), "0.25 (0.003 to 0.4996)"),
        ((-0.001, -0.2, 0.2), "0.00 (−0.20 to 0.20)"),
        ((0.3012, 0.2951, 0.3073), "0.301 (0.295 to 0.307)"),
        ((1.0, np.nan, np.nan), "1.00 (no interval)"),
    ],
)
def test_rounding_never_moves_an_interval_onto_a_value_that_decides_the_verdict(numbers, expected):
    assert text.quoted(text.memory_cells(*numbers), "") == expected


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ((893.4, 541.9, 1245.2), "893 (542 to 1,245)"),
        ((2.00312, 1.9951, 2.0111), "2.003 (1.995 to 2.011)"),
        ((2e-9, 1e-9, 3e-9), "2.00 × 10⁻⁹ (1.00 × 10⁻⁹ to 3.00 × 10⁻⁹)"),
    ],
)
def test_a_quantity_has_the_figures_that_its_interval_supports(numbers, expected):
    assert text.quoted(text.quantity_cells(*numbers), "") == expected


def test_a_p_value_is_never_zero_nor_rounded_onto_five_per_cent():
    shown = [text.p_equals(p) for p in (1e-9, 0.0498, 0.012, 0.5)]
    assert shown == ["p < 0.001", "p = 0.0498", "p = 0.012", "p = 0.50"]


def test_a_date_is_as_precise_as_its_grid():
    time = np.datetime64("0622-07-01T13:30", "us")
    shown = [text.date(time, grid) for grid in ("annual", "quarterly", "monthly", "daily", "min")]
    assert shown == ["622", "622 Q3", "622-07", "0622-07-01", "0622-07-01 13:30"]


def test_no_two_stages_share_a_flag():
    stages = (library, precheck, poles, memory, model, refine, pairs, summary)
    assert len(FLAGS) == sum(len(stage.FLAGS) for stage in stages)
