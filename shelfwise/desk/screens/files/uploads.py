"""Files that were sent to the desk, and wait for their owner to confirm how they were read."""

import re
import secrets
import threading
import time
from collections.abc import AsyncIterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from starlette.exceptions import HTTPException

from shelfwise.desk.state import Desk, NotFoundError
from shelfwise.errors import ShelfwiseError

LARGEST_BYTES = 200 * 10**6
KEPT_SECONDS = 3600
MOST_WAITING = 20
_SWEEP_SECONDS = 60
_LONGEST_NAME = 120


@dataclass(frozen=True)
class Upload:
    """`name` is the owner's text, and is only ever shown. `path` is of our own making."""

    id: str
    name: str
    path: Path
    # It has been loaded once, and waits again for the stock that it also holds.
    is_for_stock: bool = False


class Uploads:
    """They lie beside the database, where the next desk finds what a killed one left."""

    def __init__(self, desk: Desk) -> None:
        database = desk.settings.output_file
        self.folder = database.with_name(f".{database.name}.uploads")
        self._waiting: dict[str, Upload] = {}
        self._closed = threading.Event()
        self.sweep()
        threading.Thread(target=self._keep_sweeping, name="uploads", daemon=True).start()

    @property
    def waiting(self) -> list[Upload]:
        return list(self._waiting.values())

    async def take(self, name: str, size: int, chunks: AsyncIterable[bytes]) -> Upload:
        """`size` is what the sender says is coming. What comes is counted all the same."""
        _refuse_large(size)
        if len(self._waiting) >= MOST_WAITING:
            raise ShelfwiseError(f"{MOST_WAITING} files are waiting. Load or discard some first.")
        key = secrets.token_hex(16)
        upload, size = Upload(key, _tidy(name), self.folder / key), 0
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with upload.path.open("xb") as file:
                async for chunk in chunks:
                    _refuse_large(size := size + len(chunk))
                    file.write(chunk)
            self.keep(upload)
        except OSError as error:
            raise ShelfwiseError(
                f"The file cannot be kept in {self.folder.parent}: {error.strerror}. Make room "
                "there, or allow writing to it."
            ) from None
        finally:
            if key not in self._waiting:
                self.discard(key, upload.path)
        return upload

    def keep(self, upload: Upload) -> None:
        self._waiting[upload.id] = upload

    def find(self, key: str) -> Upload:
        """Looking at a file gives it its whole time again."""
        if (upload := self._waiting.get(key)) and upload.path.exists():
            upload.path.touch()
            return upload
        raise NotFoundError(
            "That file is no longer waiting: it was loaded, discarded, or left for over an hour. "
            "Files lists what has been loaded."
        )

    def discard(self, key: str, path: Path | None = None) -> None:
        upload = self._waiting.pop(key, None)
        if path := upload.path if upload else path:
            with suppress(OSError):
                path.unlink()

    def sweep(self) -> None:
        with suppress(OSError):
            for path in self.folder.iterdir():
                if path.stat().st_mtime < time.time() - KEPT_SECONDS:
                    self.discard(path.name, path)

    def close(self) -> None:
        self._closed.set()
        for upload in self.waiting:
            self.discard(upload.id)
        with suppress(OSError):
            self.folder.rmdir()

    def _keep_sweeping(self) -> None:
        while not self._closed.wait(_SWEEP_SECONDS):
            self.sweep()


def _refuse_large(size: int) -> None:
    if size > LARGEST_BYTES:
        raise HTTPException(
            413, f"The file is over {LARGEST_BYTES / 10**6:g} MB. Export it in parts, by date."
        )


def _tidy(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    return "".join(filter(str.isprintable, last)).strip()[:_LONGEST_NAME] or "A file with no name"
