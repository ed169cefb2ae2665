"""Every flag and verdict with its sentences, gathered from a module for each stage."""

from lmcore.flags import library, memory, model, pairs, poles, precheck, refine, summary
from lmcore.flags.base import Flag

FLAGS: dict[str, Flag] = {
    name: flag
    for stage in (precheck, poles, memory, model, refine, pairs, summary, library)
    for name, flag in stage.FLAGS.items()
}
VERDICTS: dict[str, str] = memory.VERDICTS
PAIR_VERDICTS: dict[str, str] = pairs.VERDICTS | summary.VERDICTS
