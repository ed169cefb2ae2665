import ast
from collections import defaultdict
from pathlib import Path

import lmcore as lm


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in Path(lm.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(str(path))
    assert "InputError" in homes
    assert not {name: at for name, at in homes.items() if len(at) > 1}


def test_plot_offers_its_figures_and_nothing_else():
    figures = [
        name
        for name, value in vars(lm.plot).items()
        if getattr(value, "__module__", "") == "lmcore.plot" and not name.startswith("_")
    ]
    assert dir(lm.plot) == sorted(figures)
