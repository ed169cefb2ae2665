"""The constants that tune the finding, each with its reason.

The priors of the accounts are in ``account.py``, and those of the kinds in ``catalogue.py``.
"""

# Beforehand, about one series in three has a linear trend.
LINE = 0.3
# A parabola explains almost any slow swing, so it must earn its place.
PARABOLA = 0.005
# The share of the level_shifts account that goes to shifts too many and small to date.
MANY_SHIFTS = 0.1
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
RESOLVED_BESIDE_MEMORY = 100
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
