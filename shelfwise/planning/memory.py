"""Spare a plan the housekeeping of memory that does it no good."""

import ctypes
import gc
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_MIB = 2**20
_caller_has_frozen = False


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Keep what one shard frees for the next. The system takes a fifth of the time to clear it.

    Afterwards it is handed back, and the two limits stand where glibc itself would raise them.
    """
    if platform.libc_ver()[0] != "glibc":
        yield
        return
    libc = ctypes.CDLL(None)
    libc.mallopt(_MMAP_THRESHOLD, 32 * _MIB)
    libc.mallopt(_TRIM_THRESHOLD, 1024 * _MIB)
    try:
        yield
    finally:
        libc.mallopt(_TRIM_THRESHOLD, 64 * _MIB)
        libc.malloc_trim(0)


@contextmanager
def ignoring_old_objects() -> Iterator[None]:
    """The collector would walk every imported library. A caller's own freeze is left alone."""
    global _caller_has_frozen
    # To count walks all that is frozen, so one sighting stands.
    _caller_has_frozen = _caller_has_frozen or gc.get_freeze_count() > 0
    if _caller_has_frozen:
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
