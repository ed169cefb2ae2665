"""The examples in the public docstrings run, and print what they say."""

import doctest
import inspect

import pytest

import lmcore as lm

WITH_EXAMPLES = [
    name
    for name in lm.__all__
    if inspect.isfunction(function := getattr(lm, name))
    and "Examples\n--------" in inspect.getdoc(function)
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_works(name):
    (example,) = doctest.DocTestFinder().find(getattr(lm, name))
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert attempted > failed == 0
