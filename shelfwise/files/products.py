"""Name each line's product: by its code, or where it has none by its name and variant."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shelfwise.files.block import Block, Mask
from shelfwise.files.cells import read_text, tidy
from shelfwise.files.headers import HeaderMap
from shelfwise.files.synonyms import NAMED_BY, squash, words

_NOT_PRODUCTS = words(
    "custom_amount custom_item custom_sale open_item open_price open_amount open_food open_drink "
    "none tip tips gratuity service_charge shipping delivery_fee delivery_charge rounding discount"
)
_ONLY_VARIANT = {"regular", "default title", "default"}
_CODED_NAME = r"^\[(?P<code>[^\]]+)\]\s*(?P<name>.*)$"
_NO_TEXT = pa.scalar(None, pa.string())


class Products:
    def __init__(self, found: HeaderMap) -> None:
        columns = found.columns
        self._variants, self._bracketed = found.variants, "coded_name" in columns
        self._code, self._name = columns.get("sku"), columns.get("coded_name", columns.get("name"))
        self._name = self._name if found.has_names else None
        # A lone `Item` or `Product` holds codes or names. Either way it is the sku.
        self._either = (
            self._code is not None
            and self._name is None
            and found.has_names
            and squash(found.header[self._code]) in words(NAMED_BY)
        )
        self.positions = [at for at in (self._code, self._name) if at is not None]

    def unnamed(self, block: Block) -> Mask:
        """Lines with neither a code nor a name."""
        blanks = [block.blank(at) for at in self.positions]
        return np.logical_and.reduce(blanks) if blanks else np.zeros(len(block), dtype=bool)

    def not_goods(self, block: Block) -> Mask:
        """Lines with no code, and a name such as `Custom Amount`."""
        at = self._code if self._either else self._name
        if at is None:
            return np.zeros(len(block), dtype=bool)
        odd = block.distinct(at).where(lambda cell: squash(cell) in _NOT_PRODUCTS)
        return odd if self._either or self._code is None else odd & block.blank(self._code)

    def read(self, block: Block, keep: Mask, code: pa.Array | None) -> dict[str, pa.Array]:
        """`sku`, `name`, the `bare` sku, and whether it is `coded` and not made of the name."""
        nothing = pa.nulls(int(keep.sum()), pa.string())
        code = nothing if code is None else code
        name = nothing if self._name is None else _texts(block, self._name, keep, read_text)
        if self._bracketed:
            inner, rest = pc.extract_regex(name, _CODED_NAME).flatten()
            code, name = pc.coalesce(code, inner), pc.coalesce(rest, name)
        bare, variant = pc.coalesce(code, name) if self._variants else nothing, nothing
        for at in self._variants:
            variant = _joined(variant, _texts(block, at, keep, _read_variant), " / ")
        if self._either:
            code = pc.if_else(code.is_valid(), _joined(code, variant, " - "), _NO_TEXT)
        name = pc.if_else(name.is_valid(), _joined(name, variant, " - "), _NO_TEXT)
        return {
            "sku": pc.coalesce(code, name),
            "name": name,
            "coded": code.is_valid(),
            "bare": bare,
        }


def _texts(block: Block, at: int, keep: Mask, read: Callable[[Any], str | None]) -> pa.Array:
    column = block.distinct(at)
    return pa.array(map(read, column.values), pa.string()).take(column.codes[keep])


def _read_variant(cell: Any) -> str | None:
    return None if tidy(cell).lower() in _ONLY_VARIANT else read_text(cell)


def _joined(left: pa.Array, right: pa.Array, between: str) -> pa.Array:
    if right.null_count == len(right):
        return left
    return pc.coalesce(pc.binary_join_element_wise(left, right, between), left, right)
