"""What is left of a series once a block's best candidate has explained what it can."""

from dataclasses import dataclass

import numpy as np

from lmcore.accounts import cosines
from lmcore.accounts.posterior import Block
from lmcore.accounts.setting import Setting
from lmcore.numerics.types import FloatArray


@dataclass(frozen=True)
class LevelFit:
    """``sizes`` are of the known steps, the found ones, the causes, a bend, and the trend.

    ``fitted`` is the transform of their sum. ``left`` is the transform of the rest, less also what
    the first and last changes explain.
    """

    sizes: FloatArray
    se: FloatArray
    fitted: FloatArray
    left: FloatArray


def best_degree(block: Block, setting: Setting) -> int:
    """The degree of the trend in a block's best cell."""
    if setting.trend is not None:
        return setting.trend
    return int(block.likelihoods[:, block.best_cell].argmax())


def regress(data: FloatArray, block: Block, setting: Setting, degree: int) -> LevelFit:
    """Generalised least squares under the block's best spectrum, with its steps and its bend."""
    positions = np.append(np.array(setting.known_steps, dtype=np.int64), block.positions)
    bends = [cosines.sine_transform(np.diff(block.bend.path(setting.n)))] if block.bend else []
    columns = np.vstack(
        [
            cosines.step_columns(setting.n, positions),
            setting.cause_columns,
            *bends,
            setting.trend_columns[:degree],
        ]
    )
    root, scale = np.sqrt(block.changes_spectrum), block.frame.scale
    design = np.vstack([columns * (scale / root), block.frame.ends * root])
    norms = np.linalg.norm(design, axis=1) + 1e-300
    design /= norms[:, None]
    inverse = np.linalg.inv(design @ design.T + 1e-12 * np.eye(len(design)))
    whitened = data * scale / root
    coefficients = inverse @ (design @ whitened)
    left = whitened - coefficients @ design
    variance = left @ left / max(block.frame.weights.sum() - len(design), 1)
    sizes = (coefficients / norms)[:-2]
    return LevelFit(
        sizes,
        (np.sqrt(variance * np.abs(np.diag(inverse))) / norms)[:-2],
        sizes @ columns,
        np.divide(left * root, scale, out=np.zeros_like(left), where=scale > 0),
    )


def swings(levels: FloatArray, block: Block, setting: Setting) -> FloatArray:
    """The levels less the trend and steps of the block's best cell."""
    degree = best_degree(block, setting)
    if not (degree or block.steps or setting.regressors.given.size):
        return levels
    data = cosines.sine_transform(np.diff(levels))
    return levels - cosines.to_levels(regress(data, block, setting, degree).fitted)
