"""From a config file, a data file or ``--set`` to a validated study."""

import copy
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lmcore.config.read import ReadSettings
from lmcore.config.stages import SERIES_STAGES
from lmcore.config.study import DataSource, Study, overlay
from lmcore.config.yaml_file import load_yaml, parse_value
from lmcore.errors import InputError, unknown_name

CONFIG_SUFFIXES = (".yaml", ".yml")
CONFIG_IN_FOLDER = "config.yaml"


def load_study(target: str | Path, assignments: Sequence[str] = (), *more_data: str) -> Study:
    """The study of a config, of a folder that holds one, or of data files with the defaults."""
    path = Path(target)
    if path.is_dir():
        if not (path / CONFIG_IN_FOLDER).exists():
            raise InputError(
                f"{target} is a folder with no {CONFIG_IN_FOLDER}. Give a data file or a config."
            )
        path = path / CONFIG_IN_FOLDER
    is_config = path.suffix.lower() in CONFIG_SUFFIXES
    files = [str(path) if is_config else str(target), *more_data]
    if more_data and any(Path(name).suffix.lower() in CONFIG_SUFFIXES for name in files):
        raise InputError(
            "Give one config, or data files alone. A config lists its files in `data`."
        )
    raw = anchor_paths(load_yaml(path), path.parent) if is_config else {"data": files}
    for assignment in assignments:
        assign(raw, assignment)
    places = [str(path)] * is_config + ["--set"] * bool(assignments)
    return validate(anchor_paths(raw, Path()), " with ".join(places) or str(target))


def anchor_paths(raw: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A copy in which each data entry is ``{path, read}``, and paths are absolute."""

    def anchored(path: Any) -> Any:
        if not isinstance(path, str | Path) or not path:
            return path
        if DataSource(path=require_utf8(path)).is_url:
            return path
        return require_utf8((folder / Path(path).expanduser()).resolve())

    result = copy.deepcopy(dict(raw))
    if data := result.get("data"):
        entries = data if isinstance(data, list | tuple) else [data]
        result["data"] = [_as_source(entry) for entry in entries]
        for source in result["data"]:
            if "path" in source:
                source["path"] = anchored(source["path"])
    if "out" in result:
        result["out"] = anchored(result["out"])
    return result


def require_utf8(path: str | Path) -> str:
    """The path as text that the provenance and the report can hold."""
    text = str(path)
    readable = text.encode(errors="backslashreplace").decode()
    if readable != text:
        shown = readable.replace("\\udc", "\\x")
        raise InputError(f"{shown}: this name is not valid UTF-8. Rename the file or its folder.")
    return text


def _as_source(entry: Any) -> dict[str, Any]:
    """Hints may stand beside ``path`` as well as under ``read``."""
    if not isinstance(entry, dict):
        return {"path": entry}
    known = ReadSettings.model_fields
    hints = {key: entry.pop(key) for key in list(entry) if key in known}
    if hints and isinstance(entry.get("read") or {}, dict):
        entry["read"] = hints | (entry.get("read") or {})
    return entry


def assign(raw: dict[str, Any], assignment: str) -> None:
    """Apply one ``--set KEY=VALUE``."""
    key, equals, value = assignment.partition("=")
    parts = key.strip().split(".")
    if not equals or not all(parts):
        raise InputError(f"--set {assignment}: write KEY=VALUE, as in --set read.day_first=true.")
    if parts[0] == "series" and len(parts) > 3:
        # A series' name may itself hold dots.
        end = next((i for i in range(2, len(parts)) if parts[i] in SERIES_STAGES), len(parts) - 1)
        parts = ["series", ".".join(parts[1:end]), *parts[end:]]
    node = raw
    for part in parts[:-1]:
        if not isinstance(node.get(part), dict):
            node[part] = {}
        node = node[part]
    node[parts[-1]] = parse_value(value)


def validate(raw: Mapping[str, Any], place: str, *, needs_data: bool = True) -> Study:
    """Refuse an unknown key or a bad value by name."""
    # A key with nothing under it, as when its lines are commented out, asks for the defaults.
    given = {key: value for key, value in raw.items() if value is not None}
    try:
        study = Study.model_validate(given)
    except ValidationError as error:
        raise InputError(f"{place}: {_explain(error.errors(), given)}") from None
    if needs_data and not study.data:
        raise InputError(f"{place}: no data are named. Add a line such as `data: my_file.csv`.")
    # Keys that are fine apart can clash once a file's or a series' own lie over the shared ones.
    layers = [("data", study.read, source.read) for source in study.data] + [
        (f"series.{name}.{stage}", getattr(study, stage), getattr(own, stage))
        for name, own in study.series.items()
        for stage in SERIES_STAGES
    ]
    for key, shared, own in layers:
        try:
            overlay(shared, own)
        except ValidationError as error:
            raise InputError(f"{place}: {key}: {error.errors()[0]['msg']}.") from None
    return study


def _explain(errors: list[ErrorDetails], given: Mapping[str, Any]) -> str:
    error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
    keys, owner = _locate(error["loc"], given)
    if keys[:1] == ["pairs"]:
        return (
            "pairs is not understood. Give a list of [y, x] such as `pairs: [[rate, inflation]]`, "
            "or `all`, or `{against: inflation}`."
        )
    if error["type"] == "extra_forbidden":
        return _unknown_key(keys, owner)
    if error["type"] == "missing":
        return f"{'.'.join(keys)} lacks `{error['loc'][-1]}`. Add it."
    alike = [e for e in errors if _locate(e["loc"], given)[0] == keys]
    reasons = dict.fromkeys(_reason(e) for e in alike)
    return f"{'.'.join(keys)} cannot be {error['input']!r}: {', or '.join(reasons)}."


def _reason(error: ErrorDetails) -> str:
    if error["type"] in ("model_type", "dict_type"):
        return "it should hold indented `key: value` lines"
    message = error["msg"].removeprefix("Value error, ").rstrip(".")
    message = message.split(", unable to")[0].replace("valid tuple", "list, such as [a, b]")
    return message.replace("Input should", "it should").replace("Tuple should", "it should")


def _unknown_key(keys: list[str], owner: type[BaseModel]) -> str:
    *above, name = keys
    prefix = "".join(f"{key}." for key in above)
    # A valid key under the wrong heading is a likelier slip than a misspelling.
    homes = [
        f'"{prefix}{section}.{name}"'
        for section, field in owner.model_fields.items()
        if isinstance(field.default, BaseModel) and name in type(field.default).model_fields
    ]
    if homes:
        return f'there is no key "{prefix}{name}". Did you mean {" or ".join(homes)}?'
    known = [*owner.model_fields, *(ReadSettings.model_fields if owner is DataSource else ())]
    return unknown_name("key", name, known, prefix)


def _locate(
    location: tuple[int | str, ...], given: Mapping[str, Any]
) -> tuple[list[str], type[BaseModel]]:
    """The keys that the user wrote, without pydantic's names for types, and their section."""
    keys: list[str] = []
    node: Any = given
    owner: type[BaseModel] = Study
    for part in location:
        in_list = isinstance(node, list | tuple) and isinstance(part, int) and part < len(node)
        if in_list or (isinstance(node, Mapping) and part in node):
            keys.append(str(part + 1 if isinstance(part, int) and in_list else part))
            node = node[part]
            if part is not location[-1] and part in owner.model_fields:
                owner = _section_in(owner.model_fields[str(part)].annotation) or owner
    return keys, owner


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)
