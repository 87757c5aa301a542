"""Have Great Expectations validate a frame, and keep its results for whoever asks for them."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd

# A suite, and its result on one frame.
Validation = tuple[Any, Any]

_RESULT_FORMAT = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
_kept: ContextVar[list[Validation] | None] = ContextVar("kept", default=None)


@contextmanager
def keeping_results() -> Iterator[list[Validation]]:
    """A list that gains each validation made in the block."""
    kept: list[Validation] = []
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)


def new_context(**options: Any) -> Any:
    """A context that keeps nothing on disk, and sends nothing."""
    import great_expectations as gx
    from great_expectations.data_context.types import base

    logging.getLogger("great_expectations").setLevel(logging.WARNING)
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
        **options,
    )
    return gx.get_context(config, mode="ephemeral")


def evaluate(name: str, expectations: Sequence[Any], rows: pd.DataFrame) -> dict[str, Any]:
    """Each expectation's result, by the `name` in its `meta`."""
    import great_expectations as gx

    kept = _kept.get()
    source = new_context().data_sources.add_pandas(name)
    definition = source.add_dataframe_asset(name).add_batch_definition_whole_dataframe(name)
    suite = gx.ExpectationSuite(name, expectations)
    samples = {"partial_unexpected_count": 0 if kept is None else 20}
    outcome = definition.get_batch({"dataframe": rows}).validate(
        suite, result_format=_RESULT_FORMAT | samples
    )
    if kept is not None:
        kept.append((suite, outcome))
    return {result.expectation_config.meta["name"]: result for result in outcome.results}
