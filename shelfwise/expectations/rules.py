"""A rule is an expectation with an effect. Running a suite gives rows for the `checks` table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from string import Formatter
from typing import Any, Literal

import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.expectations.evaluation import evaluate

_COLUMNS = {
    **dict.fromkeys(["suite", "expectation", "store", "sku", "severity"], "str"),
    "rows_affected": "int64",
    **dict.fromkeys(["example", "action"], "str"),
}
_COLUMN_KEYS = ("column", "column_A", "column_B")


@dataclass(frozen=True)
class Rule:
    """`expectation` is the name of a Great Expectations class, and its arguments.

    `example` is a format string over the failing row's columns, and `action` says what is done
    about it. `count` names the column that holds the number of rows affected.
    """

    name: str
    effect: Literal["warn", "hold", "fail"]
    expectation: tuple[str, Mapping[str, Any]]
    example: str
    action: str
    count: str | None = None


def between(column: str, low: float | None = None, high: float | None = None) -> tuple[str, dict]:
    """A null passes."""
    return "ExpectColumnValuesToBeBetween", {"column": column, "min_value": low, "max_value": high}


def above(larger: str, smaller: str) -> tuple[str, dict]:
    """A null on either side passes."""
    pair = {"column_A": larger, "column_B": smaller, "ignore_row_if": "either_value_is_missing"}
    return "ExpectColumnPairValuesAToBeGreaterThanB", pair


def validate(suite: str, rules: Sequence[Rule], summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each rule and row of `summary` that breaks it, and an `ok` row for a rule met."""
    summary = summary.reset_index(drop=True)
    broken = _broken_rows(suite, rules, summary) if len(summary) else {}
    parts = [_findings(rule, summary.loc[broken.get(rule.name, [])]) for rule in rules]
    return as_findings(suite, pd.concat(parts, ignore_index=True))


def as_findings(suite: str, rows: pd.DataFrame) -> pd.DataFrame:
    """With every column of `checks` that a suite fills."""
    return rows.assign(suite=suite).reindex(columns=list(_COLUMNS)).astype(_COLUMNS)


def holds(findings: pd.DataFrame) -> pd.DataFrame:
    """The store, sku and reason of each series that a rule holds."""
    held = findings[findings.severity == "hold"].drop_duplicates(["store", "sku"])
    return held[["store", "sku"]].assign(reason=held.example)


def stop_on_failure(findings: pd.DataFrame) -> None:
    failed = findings[findings.severity == "fail"]
    if len(failed):
        raise ShelfwiseError(f"{' '.join(failed.example[:3])} Earlier results are unchanged.")


def _broken_rows(name: str, rules: Sequence[Rule], summary: pd.DataFrame) -> dict[str, list[int]]:
    import great_expectations as gx

    expectations = [
        getattr(gx.expectations, rule.expectation[0])(
            **rule.expectation[1], meta={"name": rule.name, "effect": rule.effect}
        )
        for rule in rules
    ]
    # It hashes every column that it is given, and names are slow to hash.
    named = {rule.expectation[1].get(key) for rule in rules for key in _COLUMN_KEYS}
    results = evaluate(name, expectations, summary.loc[:, summary.columns.isin(named)])
    # An expectation that could not be evaluated gives no list, and must not pass for met.
    broken = {
        rule: result.result["unexpected_index_list"]
        for rule, result in results.items()
        if "unexpected_index_list" in result.result
    }
    if unevaluated := [rule.name for rule in rules if rule.name not in broken]:
        causes = [result.exception_info for result in results.values() if not result.result]
        raise RuntimeError(f"Could not evaluate {', '.join(unevaluated)}: {causes}")
    return broken


def _findings(rule: Rule, rows: pd.DataFrame) -> pd.DataFrame:
    if not len(rows):
        return pd.DataFrame([{"expectation": rule.name, "severity": "ok", "rows_affected": 0}])
    named = {field for _, field, _, _ in Formatter().parse(rule.example) if field}
    values = rows[list(named)].to_dict("records") or [{}] * len(rows)
    return rows.reindex(columns=["store", "sku"]).assign(
        expectation=rule.name,
        severity=rule.effect,
        rows_affected=rows[rule.count] if rule.count else 1,
        example=[rule.example.format_map(row) for row in values],
        action=rule.action,
    )
