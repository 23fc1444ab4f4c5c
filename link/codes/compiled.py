"""Numba, loaded only when a compiled function is first called."""

import functools
import pickle
from collections.abc import Callable
from typing import Any

from hidm.support.errors import require_extra

Kernel = Callable[..., Any]


def compiled(signature: str) -> Callable[[Kernel], Kernel]:
    """Compile a function for one signature, with a cache on disk wherever that is possible.

    There is no fast-math, so that every processor rounds alike.
    """

    def decorate(function: Kernel) -> Kernel:
        @functools.cache
        def build() -> Kernel:
            require_extra("numba", "link")
            import numba

            jit = functools.partial(numba.njit, signature, error_model="numpy", nogil=True)
            try:
                return jit(cache=True)(function)
            except (RuntimeError, OSError, EOFError, pickle.UnpicklingError):
                return jit()(function)  # the cache has no writable place, or is full or damaged

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            return build()(*arguments)

        return call

    return decorate
