import json
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lmcore as lm
from lmcore.config.stages import SERIES_RESULTS
from lmcore.io.results import Results
from lmcore.io.store import write_dataset
from lmcore.report import write_report

LEADER, FOLLOWER, TIED = "<script>alert(1)</script>", "$x^$", "温度"


def _noise(n, d, seed, **options):
    return np.asarray(lm.simulate_arfima(n, d, seed=seed, **options))


@pytest.fixture(scope="session")
def tree(tmp_path_factory):
    """A study with awkward names, in which each series and pair is a case of its own."""
    folder = tmp_path_factory.mktemp("data")
    n, walk = 400, _noise(404, 1.0, 1)
    gappy = _noise(n, 0.3, 4, shocks="bimodal")
    gappy[[50, 51, 52, 200]] = np.nan
    hourly = {
        LEADER: walk[4:],
        FOLLOWER: walk[:-4] + _noise(n, 1.0, 2) / 2,
        TIED: 2 * walk[4:] + _noise(n, 0.1, 3),
        "=1+1": gappy,
        "../x": np.ones(n),
    }
    times = pd.date_range("2020", periods=n, freq="h", name="time")
    pd.DataFrame(hourly, index=times).to_csv(folder / "hourly.csv")
    shifting = _noise(n, 0.0, 5) + 3 * np.isin(np.arange(n) // 100, (1, 2))
    pd.DataFrame({"year": 622 + np.arange(n), "a/b": shifting}).to_csv(
        folder / "old.csv", index=False
    )
    cyclic = _noise(n, 0.2, 6) + 2 * np.sin(0.9 * np.arange(n))
    pd.DataFrame({"{wild}": cyclic}).to_csv(folder / "undated.csv", index=False)
    config = {
        "pairs": [[TIED, LEADER], [FOLLOWER, LEADER], ["../x", LEADER]]
        + [["=1+1", name] for name in (LEADER, FOLLOWER, TIED)],
        "groups": {"walks": [LEADER, FOLLOWER, TIED]},
        "model": {"enabled": False, "max_order": [1, 0]},
        "report": {"title": "<b>Odd</b> names", "max_pair_sections": 1},
        "series": {
            TIED: {"unit": "$a^$ 摄氏"},
            "=1+1": {
                "model": {"enabled": True, "rolling_origins": 3},
                "memory": {"rolling_window": 128},
            },
        },
    }
    return lm.analyse(sorted(folder.iterdir()), config)


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """Write a tree as a run would, with other report settings or other nodes if given."""

    def write(tree, report=None, **nodes):
        folder = tmp_path_factory.mktemp("results")
        for name, node in ({k: v.to_dataset() for k, v in tree.children.items()} | nodes).items():
            if node is not None:
                write_dataset(node, folder / f"{name}.nc")
        provenance = json.loads(tree.attrs["provenance"])
        provenance["config"]["report"] |= report or {}
        (folder / "provenance.json").write_text(json.dumps(provenance))
        return Results(folder)

    return write


@pytest.fixture(scope="session")
def results(tree, store):
    return store(tree)


class Page(HTMLParser):
    """A written page, as its visible text and its elements."""

    def __init__(self, path: Path):
        super().__init__()
        self.path, self.source = path, path.read_text(encoding="utf-8")
        self.elements, self._words, self._hidden = [], [], False
        self.feed(self.source)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        self._hidden = tag in ("script", "style")

    def handle_data(self, data):
        self._words += [] if self._hidden else [data]

    def all(self, tag):
        return [attributes for name, attributes in self.elements if name == tag]


@pytest.fixture(scope="session")
def read_page():
    return Page


@pytest.fixture(scope="session")
def page(results):
    write_report(results, results.folder)
    return Page(results.folder / "report.html")


@pytest.fixture(scope="session")
def panel(tree, store):
    """Ten thousand series, made of copies of those rows, each with a d of its own."""
    count = 10_000
    names = np.array([f"station {k}" for k in range(count)], dtype=object)
    nodes = {"pairs": None, "groups": None}
    for stage in SERIES_RESULTS:
        node = tree[stage].to_dataset()
        wanted = {"ingest": ["notes"], "summary": list(node)}.get(stage, ["status"])
        rows = np.arange(count) % node.sizes["series"]
        nodes[stage] = node[wanted].isel(series=rows).assign_coords(series=names)
    for name in ("d", "d_low", "d_high"):
        nodes["summary"][name] += np.random.default_rng(0).normal(0, 0.2, count)
    results = store(tree, {"max_sections": 0}, **nodes)
    write_report(results, results.folder)
    return nodes["summary"].to_dataframe(), Page(results.folder / "report.html")


@pytest.fixture(scope="session")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    installed = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    quiet += ["--disable-background-networking", "--disable-component-update"]
    with api.sync_playwright() as playwright:
        path = next(filter(None, installed), playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("no Chromium on PATH, and none installed by Playwright")
        with playwright.chromium.launch(executable_path=path, args=quiet) as launched:
            yield launched
