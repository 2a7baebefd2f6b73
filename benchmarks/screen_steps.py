"""What each protective step of the mixtures' fit earns: the screen with that one step left out.

Needs the `benchmark` extra. The columns are the average precision for the standard planted errors
in every third public table; the same, and the per cent found, with errors in a tenth of the rows;
and the per cent found where three rows share one error, and where a seventh of a table lies apart.
"""

from contextlib import nullcontext
from unittest import mock

import numpy as np
import pandas as pd
from _families import CLEAN
from _real_tables import NAMES, STANDARD, continuous, spoil, whole
from sklearn.metrics import average_precision_score

import robustviz as rv
from robustviz.screening._models import training

# Each stand-in does nothing.
STEPS = {
    "_transforms_without_groups_apart": lambda transforms, *_: transforms,
    "_groups_apart": lambda *_: [],
    "_without_gross_rows": lambda tables, singles, used: used,
    "_without_plain_errors": lambda scores, used: used,
    "_without_suspects": lambda model, *_: model,
}
SAMPLES = 20


def planted(tables: dict[str, pd.DataFrame], rounds: int) -> tuple[float, float]:
    """Spoil about 1% of the rows, so many times over. Return the precision and the recall."""
    precisions = []
    recalls = []
    for name, data in tables.items():
        truth = np.zeros(len(data), bool)
        for seed in range(min(rounds, len(data) // 30 + 1)):
            data, errors = spoil(data, STANDARD, name, seed)
            truth[[row for row, _, _ in errors]] = True
        result = rv.screen(data, workers=1)
        precisions.append(average_precision_score(truth, result.scores.fillna(0)))
        recalls.append(result.is_flagged[truth].mean())
    return float(np.mean(precisions)), float(np.mean(recalls))


def found_together(shape: str, size: int, shift: list[float]) -> float:
    rng = np.random.default_rng(0)
    shares = []
    for _ in range(SAMPLES):
        data = CLEAN[shape](rng, 150, 4)
        data[:size] = np.median(data, axis=0) + shift + rng.normal(0, 0.3, (size, 4))
        shares.append(rv.screen(data, workers=1).is_flagged[:size].mean())
    return 100 * float(np.mean(shares))


if __name__ == "__main__":
    tables = {name: continuous(whole(name)) for name in NAMES[::3]}
    print("| Without | Planted | Many planted | Three alike | A group apart |\n" + "|---" * 5 + "|")
    for step in ["nothing", *STEPS]:
        with mock.patch.object(training, step, STEPS[step]) if step in STEPS else nullcontext():
            precision, recall = planted(tables, 10)
            print(
                f"| {step} | {planted(tables, 1)[0]:.3f} | {precision:.3f}, {100 * recall:.0f} "
                f"| {found_together('normal', 3, [4, -4, 0, 0]):.0f} "
                f"| {found_together('normal', 20, [9, 9, 9, 9]):.0f} |",
                flush=True,
            )
