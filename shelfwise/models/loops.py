"""Loops that numba compiles, where numpy would need a pass through memory for every operation.

A loop is compiled the first time that it is called, and is kept on disk after that. Set
NUMBA_DISABLE_JIT=1 to step through one as plain Python.
"""

import logging
import sys
import zlib
from collections import namedtuple
from collections.abc import Callable
from functools import cache, partial, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from shelfwise.models.batch import Array, Index, Mask

Function = TypeVar("Function", bound=Callable[..., Any])
# The codes of a categorical column.
Codes = NDArray[np.int32]
Bytes = NDArray[np.uint8]

_ELEMENTS: dict[Any, type] = {
    Array: np.float64,
    Mask: np.bool_,
    Index: np.intp,
    Codes: np.int32,
    Bytes: np.uint8,
}


def compiled(loop: Function, **options: Any) -> Function:
    """Compile a function of arrays, numbers and records of them. It cannot change its inputs.

    Arguments are converted to their annotated types, so that each loop is compiled only once.
    """
    kinds = [kind for name, kind in loop.__annotations__.items() if name != "return"]
    converters = [_converter(kind) for kind in kinds]

    @cache
    def machine_code() -> Callable[..., Any]:
        jit = partial(numba.njit, error_model="numpy", nogil=True, **options)
        try:
            kept = jit(cache=True)(loop)
        except RuntimeError:  # There is no folder that it may write to.
            _say_once("Compiling for this run alone. Set NUMBA_CACHE_DIR to keep the result.")
            return jit()(loop)
        files = f"*{loop.__qualname__}*"
        if hasattr(kept, "stats") and not any(Path(kept.stats.cache_path).glob(files)):
            _say_once("Compiling, which makes this first run up to a minute longer")
        return kept

    @wraps(loop)
    def call(*arguments: Any) -> Any:
        return machine_code()(*[to(given) for to, given in zip(converters, arguments, strict=True)])

    # numba names its files by this, and would not notice a change in what the loop imports.
    layouts = zlib.crc32(repr([getattr(kind, "__annotations__", 0) for kind in kinds]).encode())
    loop.__qualname__ += f"_{_fingerprint_of_imports(loop) ^ layouts:x}"
    return cast(Function, call)


def summing(loop: Function) -> Function:
    """As `compiled`, for sums along a row, which are several times as fast in any order."""
    return compiled(loop, fastmath={"reassoc"})


def inlined(step: Function, makes_arrays: bool = False) -> Function:
    """Let compiled loops call this function. It stays an ordinary one for every other caller.

    In a loop it may make no new array, which spares it the counting of references.
    """
    source = _checksum(step.__code__.co_filename)
    vars(step)["fingerprint"] = source ^ _fingerprint_of_imports(step)
    return register_jitable(error_model="numpy", forceinline=True, _nrt=makes_arrays)(step)


def allocating(step: Function) -> Function:
    """As `inlined`, for a step that makes an array."""
    return inlined(step, makes_arrays=True)


@cache
def _say_once(news: str) -> None:
    logging.getLogger(__name__).info(news, extra={"passing": True})


def _converter(kind: Any) -> Callable[[Any], Any]:
    if kind in (int, float, bool):
        return kind
    if kind in _ELEMENTS:
        return partial(_read_only, element=_ELEMENTS[kind])
    fields = {name: _converter(field) for name, field in kind.__annotations__.items()}
    form = kind if issubclass(kind, tuple) else _as_named_tuple(kind)
    return lambda record: form(*[to(getattr(record, name)) for name, to in fields.items()])


@cache
def _as_named_tuple(record: type) -> type:
    """numba finds it again by its name, so it is put in the dataclass's own module."""
    name, module = f"_{record.__name__}Tuple", record.__module__
    form = namedtuple(name, record.__annotations__, module=module)  # type: ignore[misc]
    setattr(sys.modules[module], name, form)
    return form


def _read_only(values: Any, element: type) -> np.ndarray:
    view: np.ndarray = np.ascontiguousarray(values, element).view()
    view.setflags(write=False)
    return view


def _fingerprint_of_imports(function: Callable[..., Any]) -> int:
    """Of the constants and the inlined functions that its module has in reach."""
    reach = [
        value if isinstance(value, int | float) else vars(value).get("fingerprint")
        for value in function.__globals__.values()
        if isinstance(value, int | float | type(function))
    ]
    return zlib.crc32(repr(reach).encode())


@cache
def _checksum(path: str) -> int:
    return zlib.crc32(Path(path).read_bytes())
