"""Strict JSON: an undefined number is null."""

import json
import math
from pathlib import Path
from typing import Any, TypeVar

FORMAT = 1
Content = TypeVar("Content")


def to_json(content: Any) -> str:
    """The content as indented JSON, in ASCII so that any terminal and code page can carry it."""
    return json.dumps(strict(content), indent=2, allow_nan=False)


def write_json(path: Path, content: Any) -> None:
    """Write the content to a file."""
    path.write_bytes(f"{to_json(content)}\n".encode())


def strict(content: Content) -> Content:
    """The content as it reads back from JSON."""
    return _strict(content)


def _strict(content: Any) -> Any:
    if isinstance(content, dict):
        return {name: _strict(value) for name, value in content.items()}
    if isinstance(content, list | tuple):
        return [_strict(value) for value in content]
    if isinstance(content, float):
        return float(content) if math.isfinite(content) else None
    return content
