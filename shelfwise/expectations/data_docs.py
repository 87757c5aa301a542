"""Write one run's validations as Data Docs, the HTML site of Great Expectations."""

import html
from pathlib import Path
from typing import Any

from shelfwise.expectations.evaluation import Validation, new_context

# Every failing row is in `checks`. The pages show a sample.
_WHOLE_LISTS = ("unexpected_list", "unexpected_index_list")


def write_data_docs(validations: list[Validation], folder: Path, title: str) -> None:
    from great_expectations.core import RunIdentifier
    from great_expectations.data_context.types import resource_identifiers as keys

    site = {
        "class_name": "SiteBuilder",
        "show_how_to_buttons": False,
        "store_backend": {
            "class_name": "TupleFilesystemStoreBackend",
            "base_directory": str(folder),
        },
        "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
    }
    context, run = new_context(data_docs_sites={"run": site}), RunIdentifier(title)
    for suite, outcome in validations:
        for result in outcome.results:
            shown = {key: part for key, part in result.result.items() if key not in _WHOLE_LISTS}
            result.result = _as_text(shown)
            result.exception_info = _as_text(result.exception_info)
        outcome.meta |= {"run_id": run, "expectation_suite_name": suite.name}
        context.suites.add(suite)
        key = keys.ValidationResultIdentifier(
            keys.ExpectationSuiteIdentifier(suite.name), run, "all"
        )
        context.validation_results_store.set(key, outcome)
    context.build_data_docs()
    for animation in folder.glob("static/images/*.gif"):  # 3 MB of a tutorial that is not shown
        animation.unlink()


def _as_text(value: Any) -> Any:
    """Great Expectations puts the data's values into its pages unescaped."""
    if isinstance(value, str):
        return html.escape(value)
    if isinstance(value, dict):
        return {_as_text(key): _as_text(part) for key, part in value.items()}
    if isinstance(value, list | tuple | set):
        return [_as_text(part) for part in value]
    if hasattr(value, "to_dict"):  # counts by value, as a series
        return value.rename(index=_as_text)
    return value
