"""Write a file whole or not at all."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shelfwise.errors import ShelfwiseError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` if the block succeeds."""
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        draft.replace(path)
    except OSError as error:
        raise ShelfwiseError(
            f"Cannot write {path}: {error.strerror or error}. Close it if it is open, or choose "
            "another --out."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
