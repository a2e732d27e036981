"""Tell a file's format from its bytes, and read it."""

import gzip
import hashlib
import io
import re
import zlib
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from bluecat_cli.decoding import decode, digest_of_data, is_zarr_store, opened, read_bytes
from bluecat_cli.errors import BluecatError, UnavailableError, missing_extra
from bluecat_cli.formats.columns import Vocabulary
from bluecat_cli.formats.ewater_source import SourceResults, is_source_results
from bluecat_cli.formats.limits import check_unpacked, damaged
from bluecat_cli.formats.table import SiteFile, Table
from bluecat_cli.formats.text import delimiters
from bluecat_cli.formats.text.reader import read_text
from bluecat_cli.settings.file_keys import FileKeys

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_PACKINGS = (b"\xfd7zXZ", b"BZh91AY", b"7z\xbc\xaf", b"Rar!\x1a", b"\x28\xb5\x2f\xfd")
_PI_ROOT = re.compile(r"\s*<[^\0]{0,3000}(?<![\w-])TimeSeries[\s>]")
_BLOCK = 1 << 22


def read_file(path: Path, keys: FileKeys, vocabulary: Vocabulary) -> Table | SiteFile:
    """A table; or a file that gives a table for each of its sites."""
    if _has_variables(path):
        from bluecat_cli.formats.netcdf import read_netcdf

        return read_netcdf(path, digest_of_data(path), keys, vocabulary)
    content = read_bytes(path)
    sha256 = hashlib.sha256(content).hexdigest()
    if path.suffix.lower() in (".rda", ".rdata"):
        from bluecat_cli.formats.r_data import read_r_data

        return Table(path, sha256, *read_r_data(path, vocabulary.is_name), keys, row_word="row")
    if content.startswith(b"\x1f\x8b"):
        content = _unpacked(content, path)
    if content.startswith(_NETCDF):
        _require(path, "netCDF4")
        from bluecat_cli.formats.netcdf import read_netcdf

        return read_netcdf(path, sha256, keys, vocabulary, content)
    if content.startswith(b"PAR1"):
        _require(path, "pyarrow")
        from bluecat_cli.formats.parquet import read_parquet

        return read_parquet(content, path, sha256, keys, vocabulary)
    if content.startswith(_WORKBOOK):
        _require(path, "python_calamine")
        from bluecat_cli.formats.workbook import read_workbook

        return read_workbook(content, path, sha256, keys, vocabulary)
    if content.startswith(_OTHER_PACKINGS):
        raise BluecatError(f"{path} is compressed, and not by gzip.\nUnpack it, and name the unpacked file.")
    if content.startswith(b"DHI_DFS_"):
        raise BluecatError(
            f"{path} is a binary file of DHI's MIKE, which cannot be read.\nExport the series as text from MIKE, or "
            "with the package mikeio: read(path).to_dataframe().to_csv(name)"
        )
    text = decode(content, path)
    del content
    if _PI_ROOT.match(text, 0, 4000):
        from bluecat_cli.formats.pi_xml import PiFile

        return PiFile(text, path, sha256, keys)
    if is_source_results(text) and keys.header is None:
        return SourceResults(text, path, sha256, keys, vocabulary)
    return read_text(text, path, sha256, keys, vocabulary)


def read_site_table(path: Path, keys: FileKeys, vocabulary: Vocabulary) -> Table | None:
    """A file as a table with a row for each site. None if it holds series, and says nothing else of their sites."""
    if _has_variables(path):
        return read_site_attributes(path, keys)
    file = read_file(path, keys, vocabulary)
    return file if isinstance(file, Table) else None


def read_site_attributes(path: Path, keys: FileKeys) -> Table | None:
    """What a file of series says of its sites, such as their places, with a row for each. None if it says nothing."""
    if not _has_variables(path):
        return None
    from bluecat_cli.formats.netcdf_sites import read_site_variables

    return read_site_variables(path, keys)


def read_cells(path: Path) -> list[tuple[int, list[str]]]:
    """Each line's number and cells, for a small table of text that holds no series. Comments are left out."""
    numbered = enumerate(decode(read_bytes(path), path).split("\n"), 1)
    lines = [(number, line) for number, line in numbered if line.strip(",; \t") and not delimiters.is_comment(line)]
    delimiter = delimiters.detect([line for _, line in lines])
    return [(number, delimiters.split(line, delimiter)) for number, line in lines]


def _has_variables(path: Path) -> bool:
    """Whether it is a NetCDF file or a Zarr store. A pipe can be opened only once, so it is not looked into."""
    if is_zarr_store(path):
        _require(path, "cftime", "zarr")
        _require(path, "zarr", "zarr")
        return True
    if not path.is_file():
        return False
    with opened(path) as file:
        found = file.peek(4).startswith(_NETCDF)
    if found:
        _require(path, "netCDF4")
    return found


def _require(path: Path, module: str, extra: str = "formats") -> None:
    """It is loaded here, so that a library that fails to load is never taken for a damaged file."""
    if find_spec(module) is None:
        raise UnavailableError(missing_extra(f"Reading {path}", extra))
    import_module(module)


def _unpacked(content: bytes, path: Path) -> bytes:
    """Unpack gzip. The size is measured first, a block at a time, so that a refusal takes no memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            while file.read(_BLOCK):
                check_unpacked(path, file.tell())
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise damaged(path, "a gzip file", error) from None
