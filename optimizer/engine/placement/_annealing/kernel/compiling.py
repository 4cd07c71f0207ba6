"""Compile the annealer once, and keep the machine code in the first folder that can be written to."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.registry import CPUDispatcher

F = TypeVar("F", bound=Callable[..., Any])

_HERE = Path(__file__).parent
# Nothing compiled allocates. Without `_nrt`, each call would count a reference to every array that it is passed.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _OneVersion(CPUDispatcher):  # type: ignore[misc]
    """numba would compile a function again for each width of whole number, and each constant, that it is given."""

    def get_call_template(self, arguments: Sequence[Any], keywords: dict[str, Any]) -> Any:
        widened = [types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind) for kind in arguments]
        return super().get_call_template(tuple(widened), keywords)


def _compile_inner(function: F, **options: bool) -> F:
    options = _OPTIONS | options | {"nopython": True, "no_cpython_wrapper": True}
    return cast(F, _OneVersion(function, targetoptions=options))


def compiled(function: F) -> F:
    """For a function that only compiled code calls."""
    return _compile_inner(function)


def inlined(function: F) -> F:
    """Like `compiled`, for a function so small that calling it would take longer than running it."""
    return _compile_inner(function, forceinline=True)


def spliced(function: F) -> F:
    """For a large function with one caller. It is compiled as part of that one only, which saves much time."""
    return cast(F, numba.njit(function, inline="always"))


def entry_point(function: F) -> F:
    """For a function that Python calls. It lets other threads run, and is stored with all that it calls."""
    folder, usual = _find_cache(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        return cast(F, numba.njit(function, nogil=True, cache=folder is not None, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = usual


def is_stored(name: str) -> bool:
    """Whether an entry point has been compiled before."""
    folder = _find_cache()
    return folder is not None and any(folder.glob(f"*/*.{name}-*.nbc"))


def _find_cache() -> Path | None:
    """numba notices a change to an entry point's own file only, so the folder is named after all the files."""
    sources = b"".join(file.read_bytes() for file in sorted(_HERE.glob("*.py")))
    name = f"fairslot-annealer-{hashlib.sha256(sources).hexdigest()[:16]}"
    for parent in _list_parents():
        try:
            (parent / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=parent / name).close()
        except OSError:
            continue
        return parent / name
    return None


def _list_parents() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _HERE / "__pycache__"
    personal = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    if Path(personal).is_absolute():
        yield Path(personal)
    if private := _make_private_folder():
        yield private


def _make_private_folder() -> Path | None:
    """What is in the cache gets run, so a folder that another user could write to will not do."""
    try:
        folder = Path(tempfile.gettempdir()) / f"fairslot-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None
