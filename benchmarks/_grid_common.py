"""What the families of the grid share: the kinds of data, a line's parts, and plain peers."""

import zlib
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

# In these kinds of data the rows are independent and no value is censored.
ROW_KINDS = [
    "10 rows", "normal", "rounded", "ratings", "0/1", "skewed", "spread", "shifted", "unequal",
    "5,000 rows",
]  # fmt: skip
SUBJECTS = ["15 subjects", "100 subjects"]
KINDS = [*ROW_KINDS, *SUBJECTS, "zeros", "stopped", "dropouts", "pairs", "triplicates", "wide"]
CONTINUOUS = {
    "10 rows", "normal", "skewed", "spread", "shifted", "unequal", "5,000 rows", "pairs",
    "triplicates",
}  # fmt: skip
NO_PEER = ("none", lambda data: np.nan)
FAST = {"workers": 1}
SIZES = ["10 rows", "normal"]
ROUNDED = [*SIZES, "rounded"]
RESPONSES = [*ROUNDED, "ratings", "0/1", "skewed", "spread", "5,000 rows"]


class Alternative(NamedTuple):
    """`draw(rng)` gives data on which the null hypothesis is false.

    Each peer says whether it rejects them. A fair peer holds its level on such data, and is not
    told the alternative's shape.
    """

    draw: Callable
    peers: Mapping[str, Callable]


class Line(NamedTuple):
    """`draw(rng, kind)` gives data, and `judge(data)` the share of errors in one sample.

    The kind "power" is one alternative, which `peer` judges too, and may be aimed at. On each of
    the `alternatives`, the first outcome must have most of the best peer's power.
    """

    function: str
    what: str  # "test", "band" or "flags"
    rate: float
    draw: Callable
    judge: Callable
    kinds: list[str]
    peer: tuple[str, Callable]
    alternatives: Mapping[str, Alternative] = {}
    conservative: tuple[str, ...] = ()  # the kinds on which the test is known to reject too seldom
    test_floor: tuple[str, ...] = ()  # the kinds on which the test has a floor and its flags none


def size(kind: str, usual: int) -> int:
    return {"10 rows": 10, "5,000 rows": 5000}.get(kind, usual)


def recorded(values: np.ndarray, kind: str) -> np.ndarray:
    """Round, rate or dichotomise values whose noise has a standard deviation of about 1."""
    if kind == "rounded":
        return np.round(2 * values) / 2
    if kind == "ratings":
        return np.clip(np.round(3 + 0.8 * values), 1, 5)
    return 1.0 * (values > 0.5) if kind == "0/1" else values


def errors(rng, x: np.ndarray, kind: str, center: float = np.exp(0.5)) -> np.ndarray:
    """Draw errors. Those whose spread grows with x are skewed too."""
    if kind in ("skewed", "spread"):
        return (rng.lognormal(size=x.shape) - center) * (
            1 + 3 * stats.norm.cdf(x) * (kind == "spread")
        )
    return rng.standard_t(3, x.shape) if kind == "power, t(3)" else rng.normal(size=x.shape)


def clustered(rng, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Draw each row's subject, and errors of variance 1 whose intraclass correlation is up to 0.8.

    A subject has 2 to 11 rows.
    """
    count = {"15 subjects": 15, "100 subjects": 100}.get(kind, 40)
    subject = np.repeat(np.arange(count), rng.integers(2, 12, count))
    correlation = rng.choice([0.2, 0.5, 0.8])
    levels = np.sqrt(correlation) * rng.normal(size=count)
    return subject, levels[subject] + np.sqrt(1 - correlation) * rng.normal(size=len(subject))


def short_simulation(values) -> dict[str, int]:
    """Return the options for a rounded or censored sample, which shares no simulation with others.

    A Monte Carlo test has the same level with any number of samples, if each has its own seed.
    """
    return {"n_sim": 399, "rng": zlib.crc32(np.asarray(values).tobytes())}


def rejects(result) -> bool:
    return result.pvalue <= 0.05


def any_flag(result) -> bool:
    return len(result.flagged) > 0


def t_test(y: np.ndarray, *terms: np.ndarray) -> bool:
    """Test the last term of a least squares fit."""
    design = np.column_stack([np.ones(len(y)), *terms])
    slopes, rest = np.linalg.lstsq(design, y)[:2]
    df = len(y) - design.shape[1]
    error = np.sqrt(rest[0] / df * np.linalg.inv(design.T @ design)[-1, -1])
    return abs(slopes[-1]) / error > stats.t.isf(0.025, df)


def f_test(y: np.ndarray, null: np.ndarray, added: np.ndarray) -> bool:
    """Test whether some added columns improve a least squares fit on the null model's columns."""
    full = np.column_stack([null, added])
    null_squares = np.sum((y - null @ np.linalg.lstsq(null, y)[0]) ** 2)
    full_squares = np.sum((y - full @ np.linalg.lstsq(full, y)[0]) ** 2)
    added_df = np.linalg.matrix_rank(full) - np.linalg.matrix_rank(null)
    error_df = len(y) - np.linalg.matrix_rank(full)
    ratio = (null_squares - full_squares) / added_df / (full_squares / error_df)
    return ratio > stats.f.isf(0.05, added_df, error_df)
