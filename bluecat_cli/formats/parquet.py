"""Parquet files, through pyarrow. A pandas index is a column like any other."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.columns import Cells, Vocabulary, as_numbers, as_texts
from bluecat_cli.formats.limits import check_unpacked, damaged
from bluecat_cli.formats.table import Table
from bluecat_cli.settings.file_keys import FileKeys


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
        columns = [_column(table[name].combine_chunks(), as_text=vocabulary.is_label(name)) for name in names]
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise damaged(path, "a Parquet file", error) from None
    if not columns or table.num_rows == 0:
        raise BluecatError(f"{path} holds no data.\nCheck that the program that wrote it finished.")
    shown = tuple("index" if name.startswith("__index_level_") else name for name in names)
    in_utc = frozenset(
        name for name, field in zip(shown, fields, strict=True) if getattr(field.type, "tz", "") == "UTC"
    )
    return Table(
        path, sha256, shown, Cells(columns, 1 + np.arange(table.num_rows)), keys, in_utc=in_utc, row_word="row"
    )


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
