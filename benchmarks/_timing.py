"""Timing, peak memory and reporting for the benchmark scripts."""

import os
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


def baseline_seconds(setup: str, call: str) -> str:
    """Time a first call, and compare it with the checkout that BASELINE names, if any."""
    function = call.partition("(")[0]
    code = f"{setup}; {function}; start = time.time(); {call}; print(time.time() - start)"
    now = float(run_python(code))
    if "BASELINE" not in os.environ:
        return f"{now:.2f} s"
    before = float(run_python(code, os.environ["BASELINE"]))
    return f"{now:.2f} s, {before / now:.0f}x faster than version 0.1"


def report(work: str, figure: str) -> None:
    """Print one row of a Markdown table."""
    print(f"| {work} | {figure} |", flush=True)
