"""Running independent solves side by side. HiGHS and the compiled kernels release the interpreter's lock."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


@cache
def _pool(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, thread_name_prefix="seawall")


def map_threads(work: Callable[[Item], Value], items: Sequence[Item], workers: int) -> list[Value]:
    """The values in the order of the items. `work` must not call this again with more than one worker."""
    if workers <= 1 or len(items) <= 1:
        return [work(item) for item in items]
    values: dict[int, Value] = {}
    queue = iter(range(len(items)))

    def drain() -> None:
        for index in queue:
            values[index] = work(items[index])

    others = [_pool(workers - 1).submit(drain) for _ in range(min(workers, len(items)) - 1)]
    try:
        drain()
    finally:
        for _ in queue:  # After an error here, the other threads must start no further item.
            pass
        errors = [None if future.cancel() else future.exception() for future in others]
    for error in errors:
        if error is not None:
            raise error
    return [values[index] for index in range(len(items))]
