"""The grid of error rates on ordinary data, as a Markdown table in per cent.

Arguments pick functions; a number sets the samples in each cell, by default 1,000. A cell outside
its limits is in bold.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

from _grid import GRID, KINDS, limits, measure
from threadpoolctl import threadpool_limits

import robustviz as rv

SAMPLES = next((int(word) for word in sys.argv[1:] if word.isdigit()), 1000)
PICKED = [word for word in sys.argv[1:] if not word.isdigit()]
ALTERNATIVES = {"ancova": ["power", "power, t(3)"], "within_anova": ["power", "power, t(3)"]}


def start() -> None:
    threadpool_limits(1)
    warnings.simplefilter("ignore", rv.DataWarning)


def cell(rate: float, low: float, high: float) -> str:
    return f"{100 * rate:.1f}" if low <= rate <= high else f"**{100 * rate:.1f}**"


if __name__ == "__main__":
    lines = {name: line for name, line in GRID.items() if not PICKED or line.function in PICKED}
    print("| |", " | ".join([*KINDS, "Power", "Peer's"]), "|\n" + "|---" * (len(KINDS) + 3) + "|")
    with ProcessPoolExecutor(initializer=start) as pool:
        jobs = {
            (name, kind, peer): pool.submit(measure, name, kind, SAMPLES, peer=peer)
            for name, line in lines.items()
            for kind in [*line.kinds, *ALTERNATIVES.get(line.function, ["power"])]
            for peer in ([False, True] if "power" in kind else [False])
        }
        for name, line in lines.items():
            powers = ALTERNATIVES.get(line.function, ["power"])
            peers = ", ".join(f"{100 * jobs[name, k, True].result()[0]:.0f}" for k in powers)
            for j, outcome in enumerate(name.split("; ")):
                cells = [
                    cell(jobs[name, kind, False].result()[j], *limits(line, kind))
                    if kind in line.kinds
                    else ""
                    for kind in KINDS
                ]
                ours = ", ".join(f"{100 * jobs[name, k, False].result()[j]:.0f}" for k in powers)
                print(
                    f"| {outcome} |",
                    " | ".join([*cells, ours, f"{peers} ({line.peer[0]})"]),
                    "|",
                    flush=True,
                )
