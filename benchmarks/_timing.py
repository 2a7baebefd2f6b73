"""Timing, peak memory and reporting for the benchmark scripts."""

import subprocess
import sys
import time
from collections.abc import Callable


def best_time(work: Callable[[int], object], repeats: int = 3) -> float:
    """Return the least time of `work(i)`. Use i as the seed, so that no cache can answer."""
    times = []
    for seed in range(1000, 1000 + repeats):
        start = time.perf_counter()
        work(seed)
        times.append(time.perf_counter() - start)
    return min(times)


def run_python(code: str, folder: str | None = None) -> str:
    """Return what `code` prints in a new process that has imported np and rv."""
    script = f"import time, numpy as np, robustviz as rv\n{code}"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=folder
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout.strip()


def peak_gigabytes(code: str) -> float:
    """Return the peak resident memory of a new process that runs `code` (Linux only)."""
    status = run_python(f"{code}\nprint(open('/proc/self/status').read())")
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9


def first_call_seconds(setup: str, call: str) -> str:
    """Return the processor time of a first call in a new process, without the imports."""
    function = call.partition("(")[0]
    timed = f"start = time.process_time(); {call}; print(time.process_time() - start)"
    return f"{float(run_python(f'{setup}; {function}; {timed}')):.2f} s"


def report(work: str, figure: str) -> None:
    """Print one row of a Markdown table."""
    print(f"| {work} | {figure} |", flush=True)
