"""Where frames run: in this process, or in local processes."""

import contextlib
import functools
import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Any

from hidm.link.chain import Link
from hidm.link.tally import FrameCounts
from hidm.support.errors import ToolError
from hidm.support.version import VERSION

# Runs the numbered frames at an SNR, and yields their counts in order.
Runner = Callable[[float, range], Generator[FrameCounts, None, None]]


@contextlib.contextmanager
def in_this_process(link: Link, seed: int) -> Iterator[Runner]:
    yield lambda snr_db, frames: (link._run_frame(snr_db, seed, number) for number in frames)


@contextlib.contextmanager
def local_processes(link: Link, seed: int, workers: int) -> Iterator[Runner]:
    packed = pickle.dumps(link)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _end_with_parent)

    def submit(snr_db: float, number: int) -> Any:
        # A new worker inherits the mask. Ctrl-C then reaches this process alone, which tidies up.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return pool.submit(run_frame, VERSION, packed, snr_db, seed, number)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    try:
        yield functools.partial(in_order, submit, Future.result, lambda: workers + 1)
    except BrokenExecutor:
        raise ToolError(
            "a worker process died, perhaps for lack of memory: run again with fewer --workers"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def in_order(
    submit: Callable[[float, int], Any],
    result: Callable[[Any], FrameCounts],
    depth: Callable[[], int],
    snr_db: float,
    frames: range,
) -> Generator[FrameCounts, None, None]:
    """Keep a few frames under way, so that memory does not grow with the run."""
    pending: deque[Any] = deque()
    try:
        for number in frames:
            pending.append(submit(snr_db, number))
            while len(pending) > depth():
                yield result(pending.popleft())
        while pending:
            yield result(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


def run_frame(version: str, packed: bytes, snr_db: float, seed: int, number: int) -> FrameCounts:
    if version != VERSION:
        raise ToolError(f"a worker has hidm {VERSION}: install {version} there too")
    return _unpack(packed)._run_frame(snr_db, seed, number)


@functools.lru_cache(maxsize=2)
def _unpack(packed: bytes) -> Link:
    return pickle.loads(packed)


def _end_with_parent() -> None:
    """A parent that is killed outright cannot stop its workers, so they watch it."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
