"""Where frames run: in this process, in local processes, or on a Dask cluster."""

import contextlib
import functools
import logging
import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any

from hidm.link.chain import Link
from hidm.link.tally import FrameCounts
from hidm.support.errors import ToolError, require_extra
from hidm.support.version import VERSION

# Runs the numbered frames at an SNR, and yields their counts in order.
Runner = Callable[[float, range], Generator[FrameCounts, None, None]]

_CONNECT_SECONDS = 10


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
            return pool.submit(_run_frame, VERSION, packed, snr_db, seed, number)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    try:
        yield functools.partial(_in_order, submit, lambda: workers + 1)
    except BrokenExecutor:
        raise ToolError(
            "a worker process died, perhaps for lack of memory: run again with fewer --workers"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def dask_cluster(link: Link, seed: int, address: str) -> Iterator[Runner]:
    require_extra("distributed", "cluster")
    import distributed

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ToolError(
            f"cannot reach a Dask scheduler at {address} ({error}): "
            "start one, and give its address as tcp://HOST:PORT"
        ) from None
    with _muted("distributed.client"), client:
        packed = client.submit(bytes, pickle.dumps(link), pure=False)  # travels once

        def submit(snr_db: float, number: int) -> Any:
            return client.submit(_run_frame, VERSION, packed, snr_db, seed, number, pure=False)

        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
            yield functools.partial(_in_order, submit, lambda: 2 * sum(client.nthreads().values()))
        except (
            distributed.KilledWorker,
            distributed.CancelledError,
            OSError,
            ImportError,
        ) as error:
            raise ToolError(
                f"the Dask cluster at {address} failed ({error}): check that it has workers, "
                f"each with hidm {VERSION} and its link extra"
            ) from None


@contextlib.contextmanager
def _muted(name: str) -> Iterator[None]:
    """Dask logs a traceback for a lost connection, which we report in one message."""
    logger = logging.getLogger(name)
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


def _in_order(
    submit: Callable[[float, int], Any], depth: Callable[[], int], snr_db: float, frames: range
) -> Generator[FrameCounts, None, None]:
    """Keep a few frames under way, so that memory does not grow with the run."""
    pending: deque[Any] = deque()
    try:
        for number in frames:
            pending.append(submit(snr_db, number))
            while len(pending) > depth():
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _run_frame(version: str, packed: bytes, snr_db: float, seed: int, number: int) -> FrameCounts:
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
