"""Errors planted in 230 public tables: how well `screen` finds them, beside scikit-learn.

Needs the `benchmark` extra. With --worst, lists the tables on which the screen does worst.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from _real_tables import FURTHER, NAMES, STANDARD, continuous, spoil, whole
from sklearn.ensemble import IsolationForest
from sklearn.metrics import average_precision_score
from sklearn.neighbors import LocalOutlierFactor
from threadpoolctl import threadpool_limits

import robustviz as rv

SEEDS = range(3)


def screen(data):
    found = rv.screen(data, workers=1)
    return found.scores.to_numpy(), found.scores.to_numpy() > found.cutoff, found.reasons["column"]


def screen_without_steps(data):
    """Spread every value over its column's finest step, so that none can lie between steps."""
    steps = data.apply(lambda column: np.diff(np.unique(column)).min())
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, data.shape) * steps.to_numpy()
    return screen(data + noise * (data != 0))


def forest(data):
    fitted = IsolationForest(random_state=0).fit(data.to_numpy())
    scores = -fitted.decision_function(data.to_numpy())
    return scores, scores > 0, None


def local_factor(data):
    fitted = LocalOutlierFactor()
    flags = fitted.fit_predict(((data - data.mean()) / data.std()).to_numpy()) < 0
    return -fitted.negative_outlier_factor_, flags, None


METHODS = {
    "screen": screen,
    "screen, rounding hidden": screen_without_steps,
    "IsolationForest": forest,
    "LocalOutlierFactor": local_factor,
}


def trial(name: str) -> list[dict]:
    warnings.filterwarnings("ignore", module="sklearn")
    threadpool_limits(1)
    table = continuous(whole(name))
    records = []
    for errors, kinds in {"standard": STANDARD, "further": FURTHER}.items():
        for seed in SEEDS:
            data, planted = spoil(table, kinds, name, seed)
            truth = np.isin(np.arange(len(data)), [row for row, _, _ in planted])
            for method, run in METHODS.items():
                scores, flags, blamed = run(data)
                cells = [(i, data.columns[j]) for i, j, _ in planted if flags[i]]
                right = [] if blamed is None else [blamed[i] == column for i, column in cells]
                records.append(
                    {
                        "errors": errors,
                        "method": method,
                        "table": name,
                        "average precision": average_precision_score(truth, np.nan_to_num(scores)),
                        "found": flags[truth].mean(),
                        "others flagged": flags[~truth].mean(),
                        "right cell": np.mean(right) if right else np.nan,
                    }
                )
    return records


def as_it_comes(name: str) -> dict:
    found = rv.screen(whole(name), workers=1)
    flagged = len(found.flagged) / len(found.scores)
    return {"scored": found.scores.notna().mean(), "flagged": flagged, "over 5%": flagged > 0.05}


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        results = pd.DataFrame([record for part in pool.map(trial, NAMES) for record in part])
        entire = pd.DataFrame(pool.map(as_it_comes, NAMES), NAMES)
    means = results.groupby(["errors", "method"], sort=False).mean(numeric_only=True)
    print(means.round(3).to_string())
    print(
        f"\nThe {len(entire)} tables whole, with no options:\n{entire.mean().round(4).to_string()}"
    )
    print(f"least share scored: {entire['scored'].min():.3f}")
    if "--worst" in sys.argv:
        ours = results.query("method == 'screen' and errors == 'standard'")
        tables = ours.groupby("table").mean(numeric_only=True)
        print(tables.nsmallest(20, "average precision").round(2).to_string())
        print(entire.nlargest(20, "flagged").round(3).to_string())
