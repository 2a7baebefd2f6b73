"""Holding BLAS to one thread: its own threads would fight ours and change the rounding."""

import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


class _SharedLimit:
    """A limit for the whole process, which the first user sets and the last one lifts.

    Only the thread that set a limit can lift it, so a thread of its own does both.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._done = threading.Event()
        self._holder = threading.Thread()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                ready: Future[None] = Future()
                self._done = threading.Event()
                self._holder = threading.Thread(target=_hold, args=(ready, self._done), daemon=True)
                self._holder.start()
                try:
                    ready.result()
                except BaseException:
                    self._done.set()
                    raise
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._done.set()
                self._holder.join()


_SHARED = _SharedLimit()
_inside = threading.local()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Limit BLAS for the process and, as some builds count for each thread, for this one."""
    if getattr(_inside, "limit", False):
        yield
        return
    with _SHARED, _pools().limit(limits=1):
        _inside.limit = True
        try:
            yield
        finally:
            _inside.limit = False


def _hold(ready: Future[None], done: threading.Event) -> None:
    try:
        with _pools().limit(limits=1):
            ready.set_result(None)
            done.wait()
    except Exception as error:
        ready.set_exception(error)


@cache
def _pools() -> Any:
    return ThreadpoolController().select(user_api="blas")
