"""Who does a region's work, and how they get what all their tasks need."""

import pickle
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from bluecat_cli.cores import available_cores
from bluecat_cli.errors import UnavailableError
from bluecat_cli.frozen import frozen
from bluecat_cli.output.folder import sha256_of
from bluecat_cli.version import __version__

Content = TypeVar("Content")
# A block has few enough rows to bound the memory, and there are enough blocks to share them out evenly.
ROWS_IN_A_BLOCK, FEWEST_BLOCKS = 100_000, 48


@frozen
class Workers:
    """Other processes find what they share in the `scratch` folder."""

    jobs: int | None = 1
    scheduler: str | None = None
    scratch: Path | None = None

    @property
    def local_jobs(self) -> int:
        """For the work that stays on this machine. A cluster's client may be a login node, so it takes one core."""
        return 1 if self.scheduler else self.jobs or available_cores()

    def shared(self, content: Content, name: str) -> "Content | Shared[Content]":
        """The content itself, if this process does all the work."""
        if self.scratch is None or (self.local_jobs == 1 and not self.scheduler):
            return content
        path = self.scratch.absolute() / name
        with path.open("wb") as file:
            pickle.dump(content, file, pickle.HIGHEST_PROTOCOL)
        return Shared(path, sha256_of(path))


@dataclass(frozen=True)
class Shared(Generic[Content]):
    """Something in a file, which each worker reads once."""

    path: Path
    digest: str
    version: str = __version__


def block_size(stations: int, steps: int) -> int:
    """The stations of one task."""
    return max(min(ROWS_IN_A_BLOCK // max(steps, 1), stations // FEWEST_BLOCKS), 1)


def content_of(given: Content | Shared[Content]) -> Content:
    """What was shared."""
    return _read(given) if isinstance(given, Shared) else given


@lru_cache(maxsize=1)
def _read(stored: Shared[Any]) -> Any:
    if stored.version != __version__ or not stored.path.exists() or sha256_of(stored.path) != stored.digest:
        raise UnavailableError(
            f"a worker cannot read the fit in {stored.path.parent.parent}.\nEvery worker needs bluecat-cli "
            f"{stored.version}, and must see the output folder."
        )
    with stored.path.open("rb") as file:
        return pickle.load(file)
