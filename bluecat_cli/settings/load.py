"""From a settings file and the command line to one `Settings`."""

import os
import re
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bluecat_cli import windows
from bluecat_cli.decoding import decode, opened, read_bytes
from bluecat_cli.errors import BluecatError, UnavailableError, command_text, missing_extra, quoted
from bluecat_cli.settings.file_keys import Conventions
from bluecat_cli.settings.keys import SettingError
from bluecat_cli.settings.legacy import has_legacy_words, is_legacy, parse_legacy
from bluecat_cli.settings.schema import EXPORTS, Settings
from bluecat_cli.settings.template import literal
from bluecat_cli.settings.toml_text import key_lines, parse_toml, parse_value

# In bytes. The file with every key and its explanation has about a twentieth of this.
LONGEST_SETTINGS = 200_000
_PATHS = ("calibration", "simulation", "observations", "output", "forcing", "path", "sites")
_DATA_SUFFIXES = (".csv", ".tsv", ".nc", ".nc4", ".xlsx", ".xls", ".ods", ".parquet", ".gz", ".rda")
_ROW = re.compile(r"[^=#]*\d[^=#]*")
# Keys whose value on the command line is always text, even if it looks like a number or a date.
_TEXTS = (
    *_PATHS,
    "title",
    "unit",
    "date_format",
    "station",
    "time_zone",
    "delimiter",
    "issued_in_name",
    "author",
    "notes",
)


def load_settings(
    path: Path,
    overrides: Sequence[str] = (),
    output: Path | None = None,
    each: Path | None = None,
    method: str | None = None,
) -> Settings:
    """Read a settings file. `overrides` are KEY=VALUE; `each` is what {path} and {name} stand for.

    `method` is a command's own default.
    """
    if path.suffix.lower() in _DATA_SUFFIXES and path.is_file():
        raise _data_error(path)
    text = decode(read_bytes(path), path)
    if _has_many_rows(text) or (path.suffix.lower() != ".toml" and _is_short_data(text)):
        raise _data_error(path)
    return parse_settings(text, path, overrides, output, each, method)


def parse_settings(
    text: str,
    path: Path,
    overrides: Sequence[str] = (),
    output: Path | None = None,
    each: Path | None = None,
    method: str | None = None,
) -> Settings:
    """The settings that a file at this path would give, if it held this text."""
    legacy = path.suffix.lower() != ".toml" and is_legacy(text)
    values, lines = parse_legacy(text, path) if legacy else (parse_toml(text, path), key_lines(text))
    places = {_own_name(name): f"{path}, line {line}" for name, line in lines.items()}
    here = Path.cwd() if path.is_absolute() else Path()
    try:
        values = _prepared(Settings.canonical(values), path.parent, each)
        for override in overrides:
            name, value = _parse_override(override)
            places[_own_name(name)] = f"--set {override}"
            _merge(values, _prepared(Settings.canonical(_nested(name, value)), here, each))
        if method:
            values.setdefault("method", method)
        values["output"] = output or values.get("output", path.parent / "results")
        settings = Settings(**values, source=path, legacy=legacy)
        _require_folder(settings.output)
        _require_libraries(settings.export)
        return settings
    except SettingError as error:
        name = _own_name(error.name)
        place = places.get(name) or places.get(name.rpartition(".")[0], str(path))
        raise BluecatError(f"{place}: {error}") from None


def holds_settings(path: Path) -> bool:
    """Whether a file is one of settings, in either format. Unless it shows that it is, it is taken for data."""
    if path.suffix.lower() in _DATA_SUFFIXES or path.is_dir() or (not path.exists() and "*" in str(path)):
        return False
    with opened(path) as file:
        head = file.read(LONGEST_SETTINGS)
    if path.suffix.lower() == ".toml":
        return True
    try:
        return len(head) < LONGEST_SETTINGS and _is_settings_text(decode(head, path), path)
    except BluecatError:
        return False


def load_conventions(overrides: Sequence[str]) -> Conventions:
    """How to read tables, for a command that has no settings file."""
    return Conventions.of(dict(map(_parse_override, overrides)))


def check_overrides(overrides: Sequence[str]) -> None:
    """Refuse overrides that would fail with any settings file."""
    permissive = 'method = "adaptive"\n[hymod]\nforcing = "any"\narea_km2 = 1'
    parse_settings(permissive, Path("any.toml"), [entry for entry in overrides if not entry.endswith("=")])


def name_of(path: Path) -> str:
    """What {name} stands for: a file's name without its ending, or a folder's whole name."""
    return Path(os.path.normpath(path.absolute())).name if path.is_dir() else path.stem


def _require_libraries(formats: Sequence[str]) -> None:
    """Say before any work that an export cannot be written."""
    for name, library in {"netcdf": "netCDF4", "parquet": "pyarrow", "xlsx": "xlsxwriter"}.items():
        if name in formats and find_spec(library) is None:
            raise UnavailableError(missing_extra(f'export = ["{name}"]', "formats"))


def _require_folder(output: Path) -> None:
    if fault := windows.name_fault(output):
        raise BluecatError(f"{output} cannot be the output folder: {fault}")
    formats = {suffix: name for name, suffix in EXPORTS.items()} | {".csv": ""}
    if output.suffix.lower() in formats and not output.exists():
        wanted = formats[output.suffix.lower()]
        how = f'add export = ["{wanted}"] to the settings, or --set export={wanted}' if wanted else "look in the folder"
        raise BluecatError(
            f"the output is a folder, but {output} is named like a file.\nName a folder, such as {output.stem}. For a "
            f"{output.suffix} file, {how}."
        )


def _is_settings_text(text: str, path: Path) -> bool:
    """Whether it is a settings.txt, or TOML with a key of ours."""
    if is_legacy(text):
        return has_legacy_words(text) and not _has_many_rows(text)
    return any(name.lower() in Settings.spellings() for name in parse_toml(text, path))


def _is_short_data(text: str) -> bool:
    """Whether it is XML, or mostly rows with numbers that are not those of a settings.txt."""
    lines = [line for line in text.split("\n") if line.strip()]
    has_rows = 2 * sum(_ROW.fullmatch(line) is not None for line in lines) > len(lines)
    return text.lstrip().startswith("<") or (has_rows and not has_legacy_words(text))


def _has_many_rows(text: str) -> bool:
    return sum(_ROW.fullmatch(line) is not None for line in text[:20_000].split("\n")) > 40


def _data_error(path: Path) -> BluecatError:
    name = literal(path)
    return BluecatError(
        f"{path} holds data, but this command takes a settings file.\nWrite these lines into settings.toml, and name "
        f"that instead; or let `{command_text('bluecat', 'init', path)}` write them. For a fair test, add "
        "`calibration_period` and `simulation_period`.\n\n"
        f"calibration = {name}\nsimulation = {name}"
    )


def _own_name(name: str) -> str:
    return Settings.spellings().get(name.lower(), name.lower())


def _parse_override(override: str) -> tuple[str, Any]:
    name, equals, text = (part.strip() for part in override.partition("="))
    if not equals or not name:
        raise BluecatError(f"--set {quoted(override)} is not KEY=VALUE.\nWrite it as in: --set m=50")
    is_path = _own_name(name).rpartition(".")[2] in _PATHS
    # In a path that is typed, a backslash parts folders, and is never TOML's escape.
    value = parse_value(text.replace("\\", "/") if is_path else text)
    is_text = not name.startswith("columns.") and _own_name(name).rpartition(".")[2] in _TEXTS
    names_files = is_path and isinstance(value, list | dict) and not os.path.lexists(text)
    return name, text if is_text and not (isinstance(value, str) or names_files) else value


def _nested(name: str, value: Any) -> dict[str, Any]:
    first, _, rest = name.partition(".")
    return {first: _nested(rest, value) if rest else value}


def _merge(values: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Apply changes. An empty text unsets a key."""
    for name, value in changes.items():
        if isinstance(value, dict):
            if not isinstance(values.get(name), dict):
                values[name] = {"path": values[name]} if name in _PATHS and name in values else {}
            _merge(values[name], value)
        elif value == "":
            values.pop(name, None)
        else:
            values[name] = value


def _prepared(values: Mapping[str, Any], folder: Path, each: Path | None) -> dict[str, Any]:
    """Fill in a template's placeholders, and make paths start from the folder."""
    prepared: dict[str, Any] = {}
    for name, value in values.items():
        if name in ("hymod", *_PATHS) and isinstance(value, dict):
            prepared[name] = _prepared(value, folder, each)
        elif name in _PATHS and isinstance(value, list):
            prepared[name] = [_prepared({name: item}, folder, each)[name] for item in value]
        elif name in _PATHS and isinstance(value, str) and value.strip():
            # Files saved on Windows name their folders with backslashes.
            text = _filled(value.replace("\\", "/"), each)
            prepared[name] = folder / (Path.home() / text[2:] if text.startswith("~/") else text)
        else:
            prepared[name] = _filled(value, each)
    return prepared


def _filled(value: Any, each: Path | None) -> Any:
    if each is None:
        return value
    if isinstance(value, str):
        words = {"{path}": str(each.absolute()), "{name}": name_of(each)}
        return re.sub(r"\{path\}|\{name\}", lambda match: words[match[0]], value)
    if isinstance(value, dict):
        return {name: _filled(item, each) for name, item in value.items()}
    return [_filled(item, each) for item in value] if isinstance(value, list) else value
