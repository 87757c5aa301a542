"""Write a run's Data Docs, where the settings ask for them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from shelfwise.expectations.data_docs import write_data_docs
from shelfwise.expectations.evaluation import keeping_results
from shelfwise.warehouse.runs import Run

log = logging.getLogger(__name__)


@contextmanager
def documented(run: Run) -> Iterator[None]:
    """They are written if the block fails too, which is when they are most wanted."""
    if not (folder := run.data_docs):
        yield
        return
    with keeping_results() as validations:
        try:
            yield
        finally:
            try:
                if validations:
                    write_data_docs(validations, folder, f"{run.flow}-{run.plan_date}")
            except Exception as error:  # the day's orders never hang on them
                log.warning("The Data Docs could not be written to %s: %s", folder, error)
