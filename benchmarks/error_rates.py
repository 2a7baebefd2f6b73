"""The grid of error rates on ordinary data, and of power, as Markdown tables in per cent.

Arguments pick functions; a number sets the samples in each cell, by default 1,000, and "--serial"
keeps the work in one process. A cell outside its limits is in bold.
"""

import sys
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
from _grid import GRID, LEAST_SHARE, limits, measure, powers
from _grid_common import KINDS, Line
from threadpoolctl import threadpool_limits

import robustviz as rv

SAMPLES = next((int(word) for word in sys.argv[1:] if word.isdigit()), 1000)
PICKED = [word for word in sys.argv[1:] if word.isidentifier()]
POWER_KINDS = {"ancova": ["power", "power, t(3)"], "within_anova": ["power", "power, t(3)"]}


def start() -> None:
    threadpool_limits(1)
    warnings.simplefilter("ignore", rv.DataWarning)


def cell(rate: float, low: float, high: float) -> str:
    return f"{100 * rate:.1f}" if low <= rate <= high else f"**{100 * rate:.1f}**"


def error_cell(rates: np.ndarray, outcome: int, line: Line, kind: str) -> str:
    low, high = limits(line, kind)
    return cell(rates[outcome], np.broadcast_to(low, rates.shape)[outcome], high)


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_error_rates(lines: dict[str, Line], pool: Executor) -> None:
    jobs = {
        (name, kind, peer): pool.submit(measure, name, kind, SAMPLES, peer=peer)
        for name, line in lines.items()
        for kind in [*line.kinds, *POWER_KINDS.get(line.function, ["power"])]
        for peer in ([False, True] if "power" in kind else [False])
    }
    print_row("", *KINDS, "Power", "Peer's")
    print("|---" * (len(KINDS) + 3) + "|")
    for name, line in lines.items():
        kinds = POWER_KINDS.get(line.function, ["power"])
        peers = ", ".join(f"{100 * jobs[name, k, True].result()[0]:.0f}" for k in kinds)
        for j, outcome in enumerate(name.split("; ")):
            cells = [
                error_cell(jobs[name, kind, False].result(), j, line, kind)
                if kind in line.kinds
                else ""
                for kind in KINDS
            ]
            ours = ", ".join(f"{100 * jobs[name, k, False].result()[j]:.0f}" for k in kinds)
            print_row(outcome, *cells, ours, f"{peers} ({line.peer[0]})")


def print_powers(lines: dict[str, Line], pool: Executor) -> None:
    jobs = {
        (name, alternative): pool.submit(powers, name, alternative, SAMPLES)
        for name, line in lines.items()
        for alternative in line.alternatives
    }
    print_row("", "Alternative", "Power", "Peers'")
    print("|---" * 4 + "|")
    for (name, alternative), job in jobs.items():
        ours, peers = job.result()
        theirs = ", ".join(f"{100 * power:.0f} ({peer})" for peer, power in peers.items())
        least = LEAST_SHARE * max(peers.values())
        print_row(name.split("; ")[0], alternative, cell(ours, least, 1), theirs)


if __name__ == "__main__":
    picked = {name: line for name, line in GRID.items() if not PICKED or line.function in PICKED}
    if "--serial" in sys.argv:
        executor = ThreadPoolExecutor(1, initializer=start)
    else:
        executor = ProcessPoolExecutor(initializer=start)
    with executor:
        print_error_rates(picked, executor)
        print()
        print_powers(picked, executor)
