"""Local processes or a Dask cluster, behind the standard executor interface."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import TypeVar

from pgmm_service.errors import PgmmError

CONNECT_SECONDS = 15

_Item = TypeVar("_Item")
_Done = TypeVar("_Done")


@dataclass(frozen=True)
class Workers:
    """An executor, and a function that says how many tasks it can now run at once."""

    executor: futures.Executor
    capacity: Callable[[], int]
    description: str

    def each(
        self, function: Callable[[_Item], _Done], items: Iterable[_Item]
    ) -> Iterator[tuple[_Item, _Done]]:
        """Items with their results, as they finish. Only a few are in hand at any time."""
        running: dict[futures.Future[_Done], _Item] = {}

        def finished() -> Iterator[tuple[_Item, _Done]]:
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

        try:
            for item in items:
                running[self.executor.submit(function, item)] = item
                while len(running) > 2 * max(self.capacity(), 1):
                    yield from finished()
            while running:
                yield from finished()
        except (futures.BrokenExecutor, futures.CancelledError):
            raise PgmmError("a worker or the scheduler was lost") from None


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def chosen_workers(count: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    """Those that `--workers` or `--scheduler` asks for."""
    if count is not None and not 1 <= count <= 1024:
        raise PgmmError("--workers must be from 1 to 1024")
    if scheduler is not None:
        return dask_workers(scheduler)
    return local_workers(count or available_cores())


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    """Processes on this machine."""
    context = multiprocessing.get_context("spawn")
    before = set(multiprocessing.active_children())
    try:
        pool = futures.ProcessPoolExecutor(count, context, _serve_parent)
    except (OSError, NotImplementedError) as error:
        raise PgmmError(f"cannot start worker processes, which need /dev/shm: {error}") from None
    with pool:
        try:
            yield Workers(pool, lambda: count, f"{count} local process{'es' * (count > 1)}")
        except BaseException:
            for process in set(multiprocessing.active_children()) - before:
                process.kill()
            raise


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """A running Dask cluster. Its scheduler hands a lost worker's tasks to the others."""
    import distributed

    # It logs tracebacks for what the errors below tell in a line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        # A client that is given a malformed address cannot even be closed.
        distributed.comm.get_address_host_port(address)
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PgmmError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise PgmmError(f"the Dask scheduler at {address} has no worker") from None
        try:
            yield Workers(
                client.get_executor(pure=False),
                lambda: sum(client.nthreads().values()),
                f"a Dask cluster of {len(client.nthreads())} workers",
            )
        except (distributed.KilledWorker, distributed.comm.CommClosedError) as error:
            raise PgmmError(f"the Dask cluster could not finish a task: {error}") from None
