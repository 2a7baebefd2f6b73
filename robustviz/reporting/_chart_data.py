"""What the page's figures share: numbers that are short enough to send."""

from typing import Any

import numpy as np

Chart = dict[str, Any]

MOST_POINTS = 2500  # The figures of all the groups share these.


def rounded(values: Any) -> list[float | None]:
    """Round to about five digits of the bulk's spread. A value that is not finite becomes None."""
    values = np.asarray(values, float)
    known = np.isfinite(values)
    if not known.any():
        return [None] * len(values)
    low, high = np.quantile(values[known], [0.1, 0.9], method="nearest")
    spread = (high / 2 - low / 2) or np.abs(values[known]).max() or 1
    log_sizes = np.log10(np.abs(np.where(known, values, 0)) + 1e-300)
    digits = np.clip(log_sizes - np.log10(spread) + 5, 4, 15).astype(int)
    return [
        float(f"{value:.{precision}g}") if is_known else None
        for value, precision, is_known in zip(values, digits, known, strict=True)
    ]
