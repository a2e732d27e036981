"""Parquet files, through pyarrow. A pandas index is a column like any other."""

import json
from datetime import datetime
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.columns import Cells, Declared, Vocabulary, as_numbers, as_texts
from bluecat_cli.formats.exported import DeclaredScale, as_written
from bluecat_cli.formats.limits import check_unpacked, damaged
from bluecat_cli.formats.table import Table
from bluecat_cli.settings.file_keys import FileKeys

# NumPy's unit for each of pandas' frequencies. Quarters and years must end in December.
_PERIODS = {
    "D": "D",
    "M": "M",
    "Y": "Y",
    "A": "Y",
    "Q": "3M",
    "H": "h",
    "h": "h",
    "T": "m",
    "min": "m",
    "s": "s",
    "S": "s",
}


def read_parquet(content: bytes, path: Path, sha256: str, keys: FileKeys, vocabulary: Vocabulary) -> Table:
    """Text is read as a dictionary, so that a long value which is repeated takes its room once."""
    try:
        facts = pq.read_metadata(pa.BufferReader(content))
        stored = sum(facts.row_group(index).total_byte_size for index in range(facts.num_row_groups))
        check_unpacked(path, max(stored, 8 * facts.num_rows * facts.num_columns), facts.num_rows)
        fields = [field for field in facts.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
        names = [field.name for field in fields]
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=names)
        table = file.read(names, use_threads=False).unify_dictionaries()
        columns = [
            _period_starts(table[field.name].combine_chunks(), frequency, path)
            if (frequency := _frequency(field))
            else _column(table[field.name].combine_chunks(), as_text=vocabulary.is_label(field.name))
            for field in fields
        ]
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise damaged(path, "a Parquet file", error) from None
    if not columns or table.num_rows == 0:
        raise BluecatError(f"{path} holds no data.\nCheck that the program that wrote it finished.")
    shown = tuple("index" if name.startswith("__index_level_") else name for name in names)
    labels = {name: value for name, value in _partitions(path).items() if name not in shown}
    cells = Cells(
        [*columns, *(as_texts([each]).repeat(len(table)) for each in labels.values())], 1 + np.arange(len(table))
    )
    declared = (*map(_declared, fields), *(Declared(role="label") for _ in labels))
    found = Table(path, sha256, (*shown, *labels), cells, keys, declared=declared, row_word="row")
    return as_written(found, _exported_scale(facts.metadata or {}, fields))


def _partitions(path: Path) -> dict[str, str]:
    """In a partitioned data set, folders named like station=A stand for columns."""
    folders = takewhile(lambda folder: "=" in folder.name[1:], path.absolute().parents)
    pairs = reversed([unquote(folder.name).partition("=") for folder in folders])
    return {name: "" if value == "__HIVE_DEFAULT_PARTITION__" else value for name, _, value in pairs}


def _exported_scale(metadata: dict[bytes, bytes], fields: list[Any]) -> DeclaredScale | None:
    """The time scale of one of our exports. It no longer holds if the times have since been given another zone."""
    scale = DeclaredScale.among(
        {name: metadata.get(name.encode(), b"").decode(errors="replace") for name in DeclaredScale._fields}
    )
    if scale is None:
        return None
    expected = None
    if scale.offset is not None:
        expected = scale.time_zone if scale.offset else "UTC"
    is_unchanged = all(field.type.tz == expected for field in fields if pa.types.is_timestamp(field.type))
    return scale if is_unchanged else None


def _declared(field: Any) -> Declared:
    if pa.types.is_duration(field.type):
        return Declared("hours", "duration")
    unit = (field.metadata or {}).get(b"units", b"").decode(errors="replace")
    offset = 0 if getattr(field.type, "tz", "") == "UTC" else None
    return Declared(unit, stamp="start" if _frequency(field) else "", offset=offset)


def _frequency(field: Any) -> str | None:
    """That of a column of pandas' periods. Arrow knows the type only once pandas is loaded."""
    if getattr(field.type, "extension_name", "") == "pandas.period":
        return str(field.type.freq)
    facts = field.metadata or {}
    is_period = facts.get(b"ARROW:extension:name") == b"pandas.period"
    return json.loads(facts[b"ARROW:extension:metadata"])["freq"] if is_period else None


def _period_starts(values: Any, frequency: str, path: Path) -> NDArray[Any]:
    unit = _PERIODS.get(frequency.lstrip("0123456789").removesuffix("-DEC"))
    if unit is None:
        raise BluecatError(
            f"{path} has a PeriodIndex of the frequency {frequency}, which cannot be read.\nSave it after "
            'to_timestamp(), and set stamp = "start" beside its path.'
        )
    counts = getattr(values, "storage", values).fill_null(np.iinfo(np.int64).min).to_numpy()
    return counts.astype(f"datetime64[{unit}]").astype("datetime64[s]")


def _column(values: Any, *, as_text: bool) -> NDArray[Any]:
    kind = values.type
    if pa.types.is_dictionary(kind):
        words = [_word(value) for value in values.dictionary.to_pylist()]
        return as_texts([*words, None])[values.indices.cast(pa.int64()).fill_null(len(words)).to_numpy()]
    if pa.types.is_timestamp(kind) and kind.tz not in (None, "UTC"):
        # Written out with their offsets, the times keep the day that they have in their own zone.
        # Python writes them, as Arrow's own strftime may know neither fixed offsets nor, on Windows, any zone.
        in_utc = _column(values.cast(pa.timestamp(kind.unit)), as_text=False)
        return _column(pa.array(in_utc).cast(pa.timestamp("s", kind.tz)).dictionary_encode(), as_text=True)
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        exact = values.to_numpy(zero_copy_only=False).astype("datetime64[ms]")
        return (exact + np.timedelta64(500, "ms")).astype("datetime64[s]")
    if pa.types.is_duration(kind):
        return values.to_numpy(zero_copy_only=False) / np.timedelta64(1, "h")
    if pa.types.is_floating(kind) or pa.types.is_null(kind):
        return as_numbers(
            (values.cast(pa.float64()) if pa.types.is_null(kind) else values).to_numpy(zero_copy_only=False)
        )
    if pa.types.is_decimal(kind) or (pa.types.is_integer(kind) and not as_text):
        return values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return _column(values.cast(pa.string()).dictionary_encode(), as_text=True)


def _word(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat()
    return value.decode(errors="replace") if isinstance(value, bytes) else value
