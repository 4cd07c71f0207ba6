"""Files that a command writes."""

import json
import os
from pathlib import Path

from optimizer.errors import InvalidInputError


def check_outputs(source: Path, *paths: Path | None) -> None:
    """Refuse before the work, rather than lose it afterwards."""
    seen = {source.resolve()}
    for path in filter(None, paths):
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InvalidInputError(f"Cannot write {path}: it is a folder, or its folder is missing or read-only.")
        if path.resolve() in seen:
            raise InvalidInputError(f"{path} is the input or another output. Give it a name of its own.")
        seen.add(path.resolve())


def write_output(path: Path, content: object) -> None:
    data = content if isinstance(content, bytes) else (json.dumps(content, indent=1) + "\n").encode()
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InvalidInputError(f"Cannot write {path}: {error.strerror}.") from error
