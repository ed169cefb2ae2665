"""The constants that tune the finding, each with its reason.

The priors of the accounts are in ``account.py``, and those of the kinds in ``catalogue.py``.
"""

# Beforehand, about one series in three has a linear trend.
LINE = 0.3
# The forms of a bend: whether it is an S, its width and its first and last centre as shares of the
# record, the number of centres, and its prior. A sharp one near an end would fit any last swing.
BENDS = (
    (0, 0.012, 0.13, 0.87, 21, 0.2),
    (0, 0.035, 0.13, 0.87, 15, 0.15),
    (0, 0.09, -0.1, 0.9, 15, 0.2),
    (0, 0.22, -0.3, 1.3, 11, 0.25),
    (1, 0.04, 0.2, 0.8, 17, 0.08),
    (1, 0.09, 0.2, 0.8, 11, 0.12),
)
# The standard deviations of a curve that may be added to any log spectrum, with their priors. It
# keeps a third of its correlation over this many bands, of which an octave has one and a half.
MISFITS, MISFIT_REACH = {0.0: 0.95, 0.3: 0.035, 0.7: 0.012, 1.5: 0.003}, 3.0
# A standard deviation, over √n, that is added to d, for a grid is not a continuum.
BLUR = 0.5
# So many cells of the main table are fitted in full, and of a table with steps or a bend.
CELLS, CELLS_BESIDE = 600, 150
# A d within this of 0 or 1 is no news, however long the series that shows it.
MARGIN = 0.1
# Of an account named after a whole d, the share that has exactly that d.
EXACT_SHARE = 0.6
# Steps mostly replace long memory, but this share of them leaves some.
MEMORY_BESIDE_STEPS = 0.15
# Each further step is half as likely.
ONE_MORE_STEP = 0.5
# A root within this many 1/n of one cannot be told from a change of d by one.
RESOLVED = 15
# Beside a fractional d it must lie this many 1/n away, or it says the same thing twice.
RESOLVED_BESIDE_MEMORY = 140
# A part that shows in fewer cosines than this is no different from none.
TELLING = 12
# Past this many coefficients each doubling of the frequency counts the same. Otherwise a long
# series' fastest swings, which no short list of shapes fits exactly, would decide d.
FULL_WEIGHT = 400
# In standard deviations: Gaussian values reach the first once in two million, and a spell is
# judged with no model, so it needs more.
WILD, WILD_SPELL = 5.0, 7.0
# Changing volatility may raise a variance this much. Its estimate is too noisy to trust beyond.
MOST_INFLATION = 6.0
