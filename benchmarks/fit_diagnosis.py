"""Fit the score that names a departure, and write robustviz/inference/pattern_weights.json."""

import json
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from _families import FITTED
from sklearn.neural_network import MLPClassifier

from robustviz._core.batching import Runner
from robustviz._core.table import prepare
from robustviz.estimates._order import robust_standardize
from robustviz.inference._far_rows import far_rows
from robustviz.inference._shape import features

SAMPLES = 15_000
PATTERNS = sorted(FITTED)


def example(seed: int) -> np.ndarray:
    rng, families = np.random.default_rng(seed), FITTED[PATTERNS[seed % 5]]
    k = int(rng.choice([1, 2, 2, 3, 3, 4, 5, 6, 7, 8, 8, 10, 14, 20]))
    n = int(np.exp(rng.uniform(np.log(max(25, 7 * k)), np.log(1000))))
    table = prepare(families[rng.integers(len(families))](rng, n, k))
    with warnings.catch_warnings(action="ignore"):
        far = far_rows(table, Runner((seed,)))
    return features(robust_standardize(table.values.T)[0], far, rng)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        x = np.array(list(pool.map(example, range(SAMPLES), chunksize=100)))
    y, mean, scale = np.arange(SAMPLES) % 5, x.mean(axis=0), x.std(axis=0)
    network = MLPClassifier((24,), "tanh", alpha=0.05, max_iter=600, random_state=0)
    print(
        "accuracy on the fitted samples:",
        network.fit((x - mean) / scale, y).score((x - mean) / scale, y),
    )
    arrays = {"low": x.min(axis=0), "high": x.max(axis=0), "mean": mean, "scale": scale}
    for name, weights, bias in zip(
        ("hidden", "output"), network.coefs_, network.intercepts_, strict=True
    ):
        arrays |= {name: weights, f"{name}_bias": bias}
    stored = {"patterns": PATTERNS} | {name: a.round(4).tolist() for name, a in arrays.items()}
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in stored.items())
    path = Path(__file__).parents[1] / "robustviz" / "inference" / "pattern_weights.json"
    path.write_text(f"{{\n{lines}\n}}\n")
