"""How much a file may hold, once it is unpacked."""

from pathlib import Path

from bluecat_cli.decoding import LARGEST_FILE
from bluecat_cli.errors import BluecatError

# The limits of one table that is read. They are choices, far above any real record; docs/inputs.md states them.
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
# Records pack to a tenth or so. A file may unpack to this many times its size, and any file to `ALWAYS_ALLOWED`.
MOST_GROWTH = 200
ALWAYS_ALLOWED = 128 * 1024**2


def unpacked_limit(path: Path) -> int:
    """The most bytes that a file, or a store of Zarr, may unpack to."""
    if path.is_dir():
        return LARGEST_FILE
    return min(LARGEST_FILE, max(ALWAYS_ALLOWED, MOST_GROWTH * path.stat().st_size))


def check_unpacked(path: Path, size: int, rows: int = 0) -> None:
    """Refuse what would unpack to too much, before it does."""
    if rows > MOST_ROWS:
        raise BluecatError(f"{path} has more rows than the limit of {MOST_ROWS:,}.\nSplit it into periods.")
    if size > unpacked_limit(path):
        raise BluecatError(
            f"{path} unpacks to more than the limit for a file of its size, {unpacked_limit(path) >> 20:,} MB.\n"
            "If it is sound, save the series that you need in a file of their own."
        )


def damaged(path: Path, kind: str, cause: object) -> BluecatError:
    """The error for a file that its library cannot read."""
    reason = " ".join(str(getattr(cause, "strerror", None) or cause).split())[:160]
    return BluecatError(
        f"{path} is damaged, or is not {kind} that can be read ({reason}).\nCopy or export it again, and check that "
        "the program that wrote it finished."
    )
