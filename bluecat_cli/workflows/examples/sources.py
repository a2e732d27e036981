"""Get the authors' data. They state no licence, so the package holds only their addresses and checksums."""

import hashlib
import os
import threading
from concurrent.futures import Future
from concurrent.futures import TimeoutError as TimedOut
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from bluecat_cli.decoding import read_bytes
from bluecat_cli.errors import BluecatError, UnavailableError

ADDRESSES = {
    ".txt": "https://raw.githubusercontent.com/albertomontanari/Bluecat-Python/407cb5bfd68bbd3b98b964cb0ce86a16d7cbf965/",
    ".rda": "https://raw.githubusercontent.com/albertomontanari/hymodbluecat/442126f744412048164489156bdfc71f2cce5cb9/data/",
}
SHA256 = {
    "Arnocalib.txt": "c6318a026775994511937d45f89caca9f52efdbf0dd4f43a6a0c5e922ccb4062",
    "Arnodmodelsim.txt": "2b649d52887b73361f596d8935da8074287263d64375fa5c8ea67452501df913",
    "Arnoqosspred.txt": "64812c5fde8f122a9d0203c9b70b05cdcb88174ca3df48a2add9558555cf872b",
    "TRWcalib.txt": "d982f1e420af1c302ce3f7fa35f74f9a682acdd2f3076a1acd04a124530e8c1b",
    "TRWdmodelsim.txt": "5d9f4efae3512a1093481fa615af800e79e0b4f421c3b1c4473ea68ff9a8a992",
    "TRWqosspred.txt": "e80efb991c132616cda04ab886fad6345210ecdff5b276c534d1618cf1ed7f1f",
    "arnosubbiano.rda": "2a1e05adb9abd64693c6f5196ede837d3fe91ca13d6f3133509208a287a0ad8c",
    "sievefornacina.rda": "e57a75e9da00bccca8cfdf387ddc0847635f5b8753b50b861e458ea6fab6f642",
}
SECONDS_TO_ANSWER = 6
LARGEST_DOWNLOAD = 5_000_000


def obtain(names: tuple[str, ...], folder: Path, source: Path | None) -> dict[str, bytes]:
    """The files' verified content: from `source` if given, else from the folder, the cache or the network."""
    if source is not None:
        return {name: _from_folder(name, source) for name in names}
    files = {}
    for name in names:
        kept = (path.read_bytes() for path in (folder / name, cache_folder() / name) if path.is_file())
        files[name] = next((content for content in kept if _is_right(name, content)), None) or _download(name, names)
    return files


def cache_folder() -> Path:
    """Where downloads are kept."""
    return (
        Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache")
        / "bluecat-cli"
    )


def _address(name: str) -> str:
    return ADDRESSES[Path(name).suffix] + name


def _is_right(name: str, content: bytes) -> bool:
    return hashlib.sha256(content).hexdigest() == SHA256[name]


def _from_folder(name: str, source: Path) -> bytes:
    """The authors' R package keeps its files under data/. Git may have changed a clone's line ends."""
    path = next((path for path in (source / name, source / "data" / name) if path.is_file()), None)
    if path is None:
        raise BluecatError(f"{source} holds no {name}.\nPut it there from {_address(name)}, or name another folder.")
    content = read_bytes(path)
    unix = content.replace(b"\r\n", b"\n")
    for version in (content, unix, unix.replace(b"\n", b"\r\n")):
        if _is_right(name, version):
            return version
    raise BluecatError(f"{path} is not the published file: its SHA-256 differs.\nGet it afresh from {_address(name)}")


def _download(name: str, names: tuple[str, ...]) -> bytes:
    try:
        content = _fetch(_address(name))
        if not _is_right(name, content):
            raise OSError("what arrived is cut short or is another file: its SHA-256 differs")
    except (OSError, HTTPException, TimedOut) as error:
        raise UnavailableError(
            f"{name} could not be downloaded ({str(error) or 'no answer'}). The example needs:\n"
            + "".join(f"  {_address(each)}\n" for each in names)
            + "Put these in a folder, and add --from FOLDER (or set BLUECAT_EXAMPLE_DATA).\n"
            "`bluecat example demo` works offline."
        ) from None
    # The cache is a convenience: a file in it is verified before each use, and a read-only home is no fault.
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        (cache_folder() / name).write_bytes(content)
    return content


def _fetch(address: str) -> bytes:
    """A socket's timeout covers neither the name lookup nor a host's further addresses; a thread's wait does."""
    answered, content = threading.Event(), Future[bytes]()

    def fetch() -> None:
        try:
            with urlopen(address, timeout=4 * SECONDS_TO_ANSWER) as response:
                answered.set()
                content.set_result(response.read(LARGEST_DOWNLOAD))
        except Exception as error:
            content.set_exception(error)
            answered.set()

    threading.Thread(target=fetch, daemon=True).start()
    return content.result(timeout=None if answered.wait(SECONDS_TO_ANSWER) else 0)
