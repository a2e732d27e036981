"""Read a user's file as text, however it was saved. Settings and tables both come through here."""

import codecs
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from bluecat_cli import windows
from bluecat_cli.errors import BluecatError, did_you_mean

LARGEST_FILE = 2 * 1024**3

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    """A file's content, or an error that says why there is none."""
    with opened(path) as file:
        if path.stat().st_size > LARGEST_FILE:
            raise BluecatError(f"{path} is larger than the limit of 2 GB.\nSplit it into periods.")
        return file.read()


def is_zarr_store(path: Path) -> bool:
    """Whether a path is a folder that stands for one file of Zarr, in its format 3 or 2."""
    return path.is_dir() and any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def digest_of_data(path: Path) -> str:
    """The SHA-256 of a file, or of all the files of a store. Of a store over 2 GB, only names and sizes count."""
    digest = hashlib.sha256()
    files = {each: each.stat().st_size for each in sorted(path.rglob("*")) if each.is_file()} if path.is_dir() else {}
    for each, size in files.items():
        digest.update(f"{each.relative_to(path).as_posix()} {size}\n".encode(errors="replace"))
    for each in (files or [path]) if sum(files.values()) <= LARGEST_FILE else ():
        with opened(each) as file:
            while block := file.read(1 << 22):
                digest.update(block)
    return digest.hexdigest()


@contextmanager
def opened(path: Path) -> Iterator[BufferedReader]:
    """A file to read, or an error that says why there is none."""
    try:
        if path.is_dir():
            raise BluecatError(f"{path} is a folder.\nName a file in it.")
        if {"http:", "https:", "ftp:", "s3:", "dap4:"} & set(path.parts):
            raise BluecatError(f"{path} is an address, and only local files are read.\nDownload it, and name the copy.")
        if fault := windows.name_fault(path):
            raise BluecatError(f"{path} cannot be read: {fault}")
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        if fault := windows.length_fault(path):
            raise BluecatError(f"{path} is not found. Perhaps {fault}") from None
        neighbours = [entry.name for entry in path.parent.glob("*")]
        # Notepad adds this ending, and Windows hides it.
        neighbours = [name for name in neighbours if name == f"{path.name}.txt"] or neighbours
        raise BluecatError(
            f"{path}: there is no such file.{did_you_mean(path.name, neighbours)}\n"
            "Paths in a settings file start from its folder, and paths on the command line from the current one."
        ) from None
    except OSError as error:
        raise BluecatError(f"{path} cannot be read: {error.strerror}.\nCheck the path and its rights.") from None


def decode(content: bytes, path: Path) -> str:
    """Text with plain line feeds, from UTF-8, UTF-16, UTF-32 or the Western Windows code page."""
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        # Numbers and dates are the same in every Windows code page; only the spelling of a name can suffer.
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise BluecatError(f"{path} is not a text file, or is damaged: it holds zero bytes.\nSave it as UTF-8 text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"
