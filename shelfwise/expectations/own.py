"""A user's own suites: Great Expectations' JSON, with an `effect` in each expectation's `meta`."""

import datetime as dt
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.expectations.evaluation import evaluate
from shelfwise.expectations.rules import as_findings
from shelfwise.planning.inputs.catalogue import KEYS
from shelfwise.planning.inputs.given import PANDAS_TYPES
from shelfwise.tables import INPUT_TABLES
from shelfwise.warehouse.snapshot import Snapshot

_ACTIONS = {
    "warn": "It is planned all the same.",
    "hold": "The series is held, with no order.",
    "fail": "The run stops.",
}


def check_own(snapshot: Snapshot, plan_date: dt.date, series: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows for `checks`, from each suite in the settings."""
    parts = []
    for table, path in snapshot.settings.suites.items():
        suite, expectations = f"own_{table}", read_suite(path)
        rows = _rows(snapshot, table, plan_date)
        results = evaluate(suite, expectations, rows) if expectations else {}
        for expectation in expectations:
            found = _findings(expectation, results[expectation.meta["name"]], rows, path)
            if expectation.meta["effect"] == "hold" and (found.severity != "ok").all():
                found = _for_each_series(as_findings(suite, found), series)
            parts.append(as_findings(suite, found))
    return parts


def read_suite(path: Path) -> list[Any]:
    """Each expectation has an `effect`, and a `name` that no other has, in its `meta`."""
    try:
        listed = list(json.loads(path.read_text(encoding="utf-8-sig"))["expectations"])
    except OSError as error:
        raise ShelfwiseError(f"Cannot read {path}: {error.strerror}. Check [suites].") from None
    except (ValueError, KeyError, TypeError) as error:
        raise ShelfwiseError(
            f"{path} is not a suite ({type(error).__name__}: {error}). Write JSON with a list of "
            '"expectations", as ExpectationSuite.to_json_dict() gives it.'
        ) from None
    made = [_expectation(entry, f"{path}, expectation {n}") for n, entry in enumerate(listed, 1)]
    seen: Counter[str] = Counter()
    for expectation in made:
        seen[name := expectation.meta["name"]] += 1
        expectation.meta["name"] = name if seen[name] == 1 else f"{name} #{seen[name]}"
    return made


def _expectation(entry: Any, where: str) -> Any:
    from great_expectations.expectations import expectation as kinds
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    try:
        made = ExpectationConfiguration(**{**entry, "id": None}).to_domain_obj()
    except Exception as error:  # it raises many kinds, with no common base
        cause = " ".join(f"{error} {error.__cause__ or ''}".split())
        raise ShelfwiseError(f"{where}: {cause}. Correct its type or its kwargs.") from None
    meta = dict(made.meta or {})
    if (effect := str(meta.get("effect", "warn"))) not in _ACTIONS:
        raise ShelfwiseError(
            f"{where}: an effect is warn, hold or fail. {did_you_mean(effect, _ACTIONS)}"
        )
    by_row = (
        kinds.ColumnMapExpectation,
        kinds.ColumnPairMapExpectation,
        kinds.MulticolumnMapExpectation,
    )
    if effect == "hold" and not isinstance(made, by_row):
        raise ShelfwiseError(
            f"{where} judges the whole table, so it names no series to hold. Use warn or fail."
        )
    name = meta.get("name") or " ".join([made.expectation_type, *_columns(made)])
    made.meta = {**meta, "effect": effect, "name": str(name)}
    return made


def _columns(expectation: Any) -> list[str]:
    named = [getattr(expectation, key, None) for key in ("column", "column_A", "column_B")]
    return [*filter(None, named), *(getattr(expectation, "column_list", None) or ())]


def _rows(snapshot: Snapshot, table: str, plan_date: dt.date) -> pd.DataFrame:
    since = plan_date - dt.timedelta(snapshot.settings.suite_days)
    if table in snapshot.small:
        rows = snapshot.table(table)
        if day := INPUT_TABLES[table].dated_by:
            is_known = (rows[day] <= pd.Timestamp(plan_date)) | INPUT_TABLES[table].looks_ahead
            rows = rows[(rows[day] >= pd.Timestamp(since)) & is_known]
    else:
        whole = snapshot.extract(snapshot.series, plan_date)
        rows = getattr(replace(whole, since=max(whole.since, since)).read(), table)
    kinds = INPUT_TABLES[table].columns
    types = {name: {**PANDAS_TYPES, "flag": "boolean"}[kind] for name, kind in kinds.items()}
    return rows.reindex(columns=list(types)).astype(types).reset_index(drop=True)


def _findings(expectation: Any, result: Any, rows: pd.DataFrame, path: Path) -> pd.DataFrame:
    name, effect = expectation.meta["name"], expectation.meta["effect"]
    if result.success:
        return pd.DataFrame([{"expectation": name, "severity": "ok", "rows_affected": 0}])
    if causes := _errors(result.exception_info):
        raise ShelfwiseError(
            f"{path}: {name} could not be evaluated. {causes[0]} The columns are "
            f"{', '.join(rows.columns)}."
        )
    told = f"It fails {name} in {path.name}"
    failing = rows.loc[result.result.get("unexpected_index_list") or []]
    if not len(failing):
        seen = result.result.get("observed_value")
        found = pd.DataFrame([{"rows_affected": len(rows), "example": f"{told}: {seen!s:.200}."}])
    else:
        # A run's error has only this text to say where.
        where = rows.columns.intersection(["date", *(KEYS if effect == "fail" else ())])
        shown = list(dict.fromkeys([*where, *_columns(expectation)]))
        failing = failing.reindex(columns=rows.columns.union(KEYS)).sort_values(shown)
        groups = failing.groupby(KEYS, dropna=False)
        last = groups.tail(1)
        values = last[shown].astype("str").fillna("empty").to_dict("records")
        found = last[KEYS].assign(
            rows_affected=groups.cumcount()[last.index] + 1,
            example=[f"{told}: {', '.join(map(' '.join, row.items()))}." for row in values],
        )
    return found.assign(expectation=name, severity=effect, action=_ACTIONS[effect])


def _errors(info: dict[str, Any]) -> list[str]:
    """It is one record, or one for each metric."""
    records = [info] if "raised_exception" in info else info.values()
    return [record["exception_message"] for record in records if record["raised_exception"]]


def _for_each_series(found: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """A row with no store, or no sku, stands for all of them."""
    parts = []
    for _, rows in found.groupby([found.store.isna(), found.sku.isna()]):
        given = [key for key in KEYS if rows[key].notna().all()]
        rows = rows.drop(columns=[key for key in KEYS if key not in given])
        parts.append(rows.merge(series[KEYS], **({"on": given} if given else {"how": "cross"})))
    return pd.concat(parts).drop_duplicates(KEYS)
