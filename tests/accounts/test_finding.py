import numpy as np
import pytest

from lmcore.accounts.finding import Finding, Odds, Ranged, contenders
from lmcore.config.memory import MemorySettings
from lmcore.config.precheck import PrecheckSettings
from lmcore.report.records import Row
from lmcore.stages.ingest import ingest
from lmcore.stages.memory import memory
from lmcore.stages.precheck import precheck
from lmcore.timegrid import GridSeries


def test_a_finding_holds_the_step_the_trend_and_the_wild_value_that_were_planted():
    time = np.arange(400)
    planted = 0.02 * time + 4.0 * (time >= 250)
    x = planted + np.random.default_rng(0).normal(size=400) + 15 * (time == 90)
    checked = precheck(ingest([GridSeries("x", x, None, "index")], 0), PrecheckSettings())
    found = Finding.read(Row.each(memory(checked, None, MemorySettings()))[0])
    assert (found.account, found.outliers, found.trend.degree) == ("level_shifts", (90,), 1)
    assert [step.position for step in found.steps] == [250]
    assert found.level(400) - found.level(400).mean() == pytest.approx(
        planted - planted.mean(), abs=0.3
    )
    assert found.trend.significant


@pytest.mark.parametrize(("shares", "count"), [([0.75, 0.25], 1), ([0.5, 0.2, 0.2, 0.1], 3)])
def test_the_contenders_are_the_fewest_that_together_are_sure(shares, count):
    odds = tuple(Odds("", share, Ranged(), 0) for share in shares)
    assert contenders(odds) == odds[:count]
