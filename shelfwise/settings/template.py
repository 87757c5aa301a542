"""The settings file that `shelfwise init` writes, made from the settings' own descriptions."""

import json
import textwrap
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from shelfwise.settings import Settings

_OPENING = """\
# Shelfwise's settings, at their defaults. SHELFWISE_* variables override this file, and flags
# override both. A relative path counts from this file's folder.
"""
_INPUTS = """
# ---- Your own tables ----
# Any input can come from a table, view or query in `db`, which is only ever read. Shelfwise's
# column names go on the left. Keep these sections last in the file.

# [inputs.sales]
# table = "pos.daily_sales"
# columns = { date = "sold_on", store = "shop_id", sku = "article", units = "quantity" }

# [inputs.items]
# query = "SELECT article AS sku, retail AS price, landed AS cost FROM erp.articles"
"""


def groups() -> list[type[BaseModel]]:
    """The classes that make up `Settings`, those that a newcomer needs first at the front."""
    operations, *others = (base for base in Settings.__bases__ if issubclass(base, BaseModel))
    return [operations, *reversed(others)]


def title(group: type[BaseModel]) -> str:
    return group.__name__.removesuffix("Settings")


def toml_value(value: Any) -> str:
    return json.dumps(value, default=str, ensure_ascii=False)


def template(db: Path | None = None) -> str:
    lines = [_OPENING]
    for group in groups():
        lines.append(f"# ---- {title(group)} ----\n")
        for name, field in group.model_fields.items():
            if name == "inputs":
                continue
            lines += [f"# {line}" for line in textwrap.wrap(field.description or name, 96)]
            if name == "db" and db:
                lines.append(f"db = {toml_value(db)}\n")
            else:
                value = "" if field.default is None else f" {toml_value(field.default)}"
                lines.append(f"# {name} ={value}\n")
    return "\n".join(lines) + _INPUTS
