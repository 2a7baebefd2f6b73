"""A small fitted network that scores the five departures from a sample's shape features.

`benchmarks/fit_diagnosis.py` makes its weights.
"""

import json
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
from scipy import special

from .._core.types import Array


def pattern_scores(features: Array) -> dict[str, float]:
    """Return a score for each departure; they add up to 1."""
    stored = _weights()
    signal = (np.clip(features, stored["low"], stored["high"]) - stored["mean"]) / stored["scale"]
    signal = np.tanh(signal @ stored["hidden"] + stored["hidden_bias"])
    scores = special.softmax(signal @ stored["output"] + stored["output_bias"])
    return dict(zip(stored["patterns"].tolist(), scores.tolist(), strict=True))


@cache
def _weights() -> dict[str, Any]:
    text = resources.files(__package__).joinpath("pattern_weights.json").read_text()
    return {name: np.array(values) for name, values in json.loads(text).items()}
