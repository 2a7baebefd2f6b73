"""One way to run every simulation and bootstrap: seeds, blocks, workers and progress.

Work is cut into blocks whose size depends on the problem alone, and each block has its own random
stream. So a seed gives one result however many threads or machines share the blocks.
"""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .arguments import check_count
from .blas import serial_blas
from .types import Array, Seed, Workers

T = TypeVar("T")

_BLOCK_NUMBERS = 2**16  # half a megabyte of floats, so that a block stays in cache
_MOST_TASKS = 256  # an executor pays for each
_PROGRESS_DELAY = 2.0  # seconds, so that quick work shows no bar


@dataclass(frozen=True)
class Runner:
    """Where the random numbers come from, and who does the work."""

    seed: tuple[int, ...]
    workers: Workers = None
    progress: bool = True

    def stream(self, number: int) -> "Runner":
        """Return a runner with independent random numbers, for another part of one analysis."""
        return replace(self, seed=(*self.seed, int(number)))

    def reseeded(self, seed: tuple[int, ...]) -> "Runner":
        """Return the same workers with the seed that a result kept."""
        return replace(self, seed=seed)

    def for_search(self) -> "Runner":
        """Return the same workers with the default seed, for a robust fit that a p-value rests on.

        A random search ends in one of many nearly equal fits, whose p-values differ by more than
        the Monte Carlo error, however many samples are simulated.
        """
        return self.reseeded(make_runner(0).seed)

    def local(self) -> "Runner":
        """Return a runner for work whose input is too large to be worth sending to an executor."""
        return replace(self, workers=None) if isinstance(self.workers, Executor) else self

    def generator(self) -> np.random.Generator:
        """Return this runner's generator, at its start."""
        sequence = np.random.SeedSequence(self.seed[0], spawn_key=self.seed[1:])
        return np.random.Generator(np.random.SFC64(sequence))

    def once(self, kernel: Callable[[Array, np.random.Generator], T], samples: Array) -> T:
        """Run a kernel on the data, under the same conditions as on simulated samples."""
        with serial_blas():
            return kernel(samples, self.generator())

    def serially(self, work: Callable[..., T], *arguments: Any) -> T:
        """Run work of many small matrices, which BLAS's threads would only slow."""
        with serial_blas():
            return work(*arguments)

    def simulate(
        self,
        kernel: Callable[[np.random.Generator, int], Array],
        total: int,
        *,
        numbers: int,
        title: str,
    ) -> Array:
        """Stack `kernel(rng, size)` over blocks that add up to `total` samples.

        `numbers` is how many floats one sample takes while it is worked on.
        """
        job = partial(_simulate_block, kernel, self.seed)
        return np.concatenate(self.map(job, blocks(total, numbers), title))

    def map(self, function: Callable[[Any], T], items: Sequence[Any], title: str) -> list[T]:
        """Apply `function` to each item on the workers, and return the results in order."""
        step = -(-len(items) // _MOST_TASKS)
        tasks = [items[start : start + step] for start in range(0, len(items), step)]
        results: list[T] = []
        with _progress_bar(len(items), title, self.progress) as advance, serial_blas():
            for done in _completed(partial(_run_task, function), tasks, self.workers):
                results += done
                advance(len(done))
        return results


def make_runner(rng: Seed, workers: Workers = None, progress: bool = True) -> Runner:
    """Check the caller's `rng=`, `workers=` and `progress=`, and bundle them."""
    if workers is not None and not isinstance(workers, Executor):
        try:
            workers = check_count("workers", workers)
        except ValueError:
            raise ValueError(
                "`workers` must be a number of threads, None for one per core, or a "
                f"concurrent.futures.Executor (for Dask, client.get_executor()); got {workers!r}."
            ) from None
    return Runner((int(as_generator(rng).integers(2**63)),), workers, progress)


def as_generator(rng: Seed) -> np.random.Generator:
    """Return numpy.random.default_rng(rng), with an error that names the argument."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"`rng` must be a non-negative whole number, a numpy Generator or None; got {rng!r}."
        ) from None


def blocks(total: int, numbers: int) -> list[slice]:
    """Cut range(total) into cache-sized slices, where one item takes `numbers` floats."""
    size = max(1, _BLOCK_NUMBERS // max(1, numbers))
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def _simulate_block(
    kernel: Callable[[np.random.Generator, int], Array], seed: tuple[int, ...], block: slice
) -> Array:
    return kernel(Runner((*seed, block.start)).generator(), block.stop - block.start)


def _run_task(function: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    with serial_blas():
        return [function(item) for item in items]


def _completed(job: Callable[[Any], T], tasks: Sequence[Any], workers: Workers) -> Iterator[T]:
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        workers = min(8, len(affinity(0)) if affinity else os.cpu_count() or 1)
    if isinstance(workers, int) and min(workers, len(tasks)) == 1:
        yield from map(job, tasks)
        return
    with ExitStack() as stack:
        if isinstance(workers, int):
            workers = stack.enter_context(ThreadPoolExecutor(workers))
        pending: deque[Future[T]] = deque(workers.submit(job, task) for task in tasks)
        try:
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def _progress_bar(total: int, title: str, wanted: bool) -> Iterator[Callable[[int], object]]:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (wanted and watched):
        yield lambda done: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(
        total=total, desc=title, delay=_PROGRESS_DELAY, leave=False, bar_format=layout
    ) as bar:
        yield bar.update
