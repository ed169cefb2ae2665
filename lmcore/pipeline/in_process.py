"""Every stage in this process."""

from __future__ import annotations

import io
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from lmcore.config.load import anchor_paths, validate
from lmcore.config.stages import SERIES_STAGES
from lmcore.config.study import Study
from lmcore.config.yaml_file import load_yaml
from lmcore.errors import InputError
from lmcore.io.reading import from_memory
from lmcore.io.results import as_tree
from lmcore.labelled import SeriesLike, concatenate
from lmcore.pipeline.joint import run_joint
from lmcore.pipeline.planning.selection import select
from lmcore.pipeline.planning.sharding import shard_series
from lmcore.pipeline.planning.shelf import Shelf
from lmcore.pipeline.planning.sources import gather, read_sources
from lmcore.pipeline.sampling import DIM, analyse_samples, in_order
from lmcore.pipeline.storing.provenance import provenance
from lmcore.stages.chain import run_stage
from lmcore.stages.ingest import ingest
from lmcore.stages.joint.running import control_false_discoveries
from lmcore.stages.maps import maps
from lmcore.stages.summary import summary
from lmcore.timegrid import GridSeries


def analyse(
    data: SeriesLike | str | Path | None = None,
    config: Mapping[str, Any] | str | Path | None = None,
) -> xr.DataTree:
    """Run every stage of a study in this process.

    The numbers are those of ``lmcore run``, but nothing is written and all results are held in
    memory. For more than a few thousand series, use the command.

    Parameters
    ----------
    data : array-like, Series, DataFrame, DataArray, path or list of paths, optional
        The series, in memory or in files. If omitted, the config's own ``data`` are read.
    config : dict or path, optional
        The keys of a study's config, or the path of a YAML file that holds them.

    Returns
    -------
    xarray.DataTree
        A node for each stage. ``summary`` has a row for each series, with ``d`` and its interval.
        ``ingest``, ``precheck``, ``poles``, ``memory``, ``model``, ``refine`` and ``pairs`` hold
        the details. There is a ``groups`` or ``samples`` node if the config names any, and a
        ``maps`` node if the data are a gridded field. A series that cannot be analysed has the
        reason in ``status``.

    Raises
    ------
    InputError
        If the data cannot be read, or the config has an unknown key or a bad value.

    See Also
    --------
    load : The same tree, from the folder of a finished run.
    tidy : The tree's estimates as one table.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_arfima(300, d=0.3, seed=0)
    >>> tree = lm.analyse(x, {"model": {"enabled": False}})
    >>> found = tree["summary"]
    >>> found["status"].item(), found["d_low"].item() < 0.3 < found["d_high"].item()
    ('ok', True)
    """
    listed = data if isinstance(data, list | tuple) else [data]
    from_files = bool(listed) and all(isinstance(entry, str | Path) for entry in listed)
    raw, place = _raw_config(config)
    if data is not None:
        raw["data"] = list(listed) if from_files else []
    study = validate(anchor_paths(raw, Path()), place, needs_data=data is None)
    shelf = Shelf(io.BytesIO())
    with tempfile.TemporaryDirectory() as downloads:
        sources = gather(study, Path(downloads))
        series = shelf.put(read_sources(sources) if sources else from_memory(data, study.read))
        record = provenance(study, sources, None)

    selection = select(series, study)
    regressors = ingest(shelf.take(selection.regressors), study.seed)
    shards = [
        analyse_shard(shelf.take(shard), study, regressors)
        for shard in shard_series(selection.series, study.shard_size)
    ]
    nodes = {stage: concatenate([shard[stage] for shard in shards]) for stage in shards[0]}
    if nodes["ingest"]["series"].values.tolist() != selection.names:
        nodes = {stage: node.sel(series=selection.names) for stage, node in nodes.items()}
    nodes["summary"] = summary(nodes)
    pairs = run_joint("pairs", nodes, selection.pairs, study)
    nodes["pairs"] = control_false_discoveries(pairs, study.cointegration)
    if selection.groups:
        nodes["groups"] = run_joint("groups", nodes, list(selection.groups.items()), study)
    if study.samples:
        spans = [analyse_samples(shard["ingest"], study, regressors) for shard in shards]
        nodes["samples"] = in_order(concatenate(spans, DIM), selection.names)
    if (grid := selection.grid()) is not None:
        nodes["maps"] = maps(grid, nodes["summary"], nodes["memory"], nodes["precheck"])
    return as_tree(nodes, record)


def analyse_shard(
    series: Sequence[GridSeries], study: Study, regressors: xr.Dataset | None = None
) -> dict[str, xr.Dataset]:
    results = {"ingest": ingest(series, study.seed)}
    for stage in SERIES_STAGES:
        results[stage] = run_stage(stage, results, study, regressors)
    return results


def _raw_config(config: Mapping[str, Any] | str | Path | None) -> tuple[dict[str, Any], str]:
    if isinstance(config, str | Path):
        return anchor_paths(load_yaml(Path(config)), Path(config).parent), str(config)
    if config is None or isinstance(config, Mapping):
        return dict(config or {}), "config"
    raise InputError(f"config is a {type(config).__name__}. Give a dict, or a config's path.")
