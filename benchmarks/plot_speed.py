"""Every plot of a large table, from data to PNG, beside one seaborn scatter plot of its rows.

Usage: python benchmarks/plot_speed.py [ROWS [PLOT ...]]. Times are processor times.
"""

import io
import sys
import time
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from _timing import report

import robustviz as rv

warnings.simplefilter("ignore", rv.DataWarning)
MEASURES = list("abcde")
TABLE = {"columns": MEASURES}
PAIR = {"columns": ["a", "b"]}
CURVE = {"x": "a", "y": "b"}
SURFACE = {"x": ["a", "b"], "y": "c"}
OF_TABLES = """outlier_statistics interpoint omd omd_linked pca_residuals components outlier_map
distances ellipses correlations scatter_matrix dendrogram profiles screen cells"""
PLOTS = dict.fromkeys(OF_TABLES.split(), TABLE) | {
    "row": TABLE | {"row": 0},
    "contributions": TABLE | {"row": 0},
    "bag": PAIR,
    "deletion_correlations": PAIR,
    "probability": {"columns": "a"},
    "pairwise_differences": {"columns": "a"},
    "gamma": {"columns": "square"},
    "bootstrap_cloud": {"columns": ["a", "b", "c"]},
    "discriminant": TABLE | {"group": "group"},
    "canonical": {"x": ["a", "b"], "y": ["c", "d", "e"]},
    "model_residuals": SURFACE,
    "smooth": CURVE,
    "linearity": CURVE,
    "ancova": CURVE | {"group": "group"},
    "conditional_smooths": CURVE | {"given": "c"},
    "additive": SURFACE,
    "surface": SURFACE,
    "residual_surface": SURFACE,
}


def table(n: int) -> pd.DataFrame:
    """Return five correlated normal columns with a few far rows, a square and two groups."""
    rng = np.random.default_rng(0)
    values = rng.standard_normal((n, 5)) + rng.standard_normal((n, 1))
    values[:5] += 8 * np.eye(5)
    frame = pd.DataFrame(values, columns=MEASURES)
    return frame.assign(square=frame["a"] ** 2, group=np.arange(n) % 2)


def seconds(plot, frame: pd.DataFrame, options: dict) -> float:
    start = time.process_time()
    plot(frame, **options).figure.savefig(io.BytesIO(), format="png")
    plt.close("all")
    return time.process_time() - start


if __name__ == "__main__":
    frame = table(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
    seconds(sns.scatterplot, frame[:100], CURVE)  # loads the fonts
    peer = seconds(sns.scatterplot, frame, CURVE)
    report(f"seaborn's `scatterplot`, {len(frame):,} rows", f"{peer:.1f} s")
    for name in sys.argv[2:] or PLOTS:
        try:
            ours = seconds(getattr(rv, f"plot_{name}"), frame, PLOTS[name])
            report(f"`plot_{name}`", f"{ours:.1f} s, {ours / peer:.1f}x")
        except rv.DataError as refusal:
            report(f"`plot_{name}`", f"refuses: {refusal}")
