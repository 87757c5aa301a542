"""Show what a flow is doing, in place of Prefect's own log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


class _Progress(logging.Handler):
    """A line for each step on standard error, and on a terminal a spinner with the latest news."""

    def __init__(self) -> None:
        from rich.console import Console

        super().__init__()
        self.console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self.status = self.console.status("")

    def emit(self, record: logging.LogRecord) -> None:
        from rich.text import Text

        passing = getattr(record, "passing", False)
        self.status.update(Text(record.getMessage() if passing else ""))
        if not passing:
            style = "yellow" if record.levelno > logging.INFO else "dim"
            self.console.print(record.getMessage(), style=style, soft_wrap=True)


@contextmanager
def progress() -> Iterator[None]:
    """Print the messages of Shelfwise's loggers while the block runs."""
    logger, handler = logging.getLogger("shelfwise"), _Progress()
    level, propagate = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with handler.status:
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate
