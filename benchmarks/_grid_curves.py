"""The grid's lines on curves and their bands."""

from functools import partial

import numpy as np
import pandas as pd
from _grid_common import FAST, NO_PEER, RESPONSES, SUBJECTS, Line, clustered, errors, recorded, size
from scipy import stats

import robustviz as rv

TRIMMED_LOGNORMAL = 1.1105  # its 20% trimmed mean


def one_predictor(rng, kind: str, bend: float, center: float) -> dict:
    """Draw a response, with its true curve at five points that include the ends."""
    n = size(kind, 200)
    at = np.linspace(-2, 2, 5)
    x = np.r_[at, rng.uniform(-2, 2, n - 5)]
    if kind in ("0/1", "ratings"):
        chance = 0.4 + 0.12 * x
        trials = 1 if kind == "0/1" else 4
        y = 1.0 * rng.binomial(trials, chance)
        truth = trials * chance[:5]
        return {"x": x, "y": y, "truth": truth}
    line = x * (0.25 if "power" in kind else 1) + bend * np.sin(x) * ("power" not in kind)
    noise = errors(rng, x, "skewed" if kind == "skewed" else "normal", center)
    noise *= 1 + 2 * stats.norm.cdf(x) * (kind == "spread")
    return {"x": x, "y": recorded(line + noise, kind), "truth": line[:5] * ("power" not in kind)}


def missed(band: pd.DataFrame, truth: np.ndarray) -> float:
    return float(np.mean((band["lower"].to_numpy() > truth) | (band["upper"].to_numpy() < truth)))


def smooth_misses(data: dict, **options) -> float:
    fit = rv.smooth(x=data["x"], y=data["y"], **options)
    return missed(fit.band(data["x"][:5], n_boot=50, **FAST), data["truth"])


def surface(x: np.ndarray, given: np.ndarray) -> np.ndarray:
    return x + np.sin(1.5 * x) * (1 + given) + given**2


def two_predictors(rng, kind: str) -> dict:
    """Draw a response on a curved surface; for power, on a gentle slope."""
    x = rng.uniform(-2, 2, 200)
    given = rng.uniform(-2, 2, 200)
    noise = errors(rng, x, "skewed" if kind == "skewed" else "normal", TRIMMED_LOGNORMAL)
    noise *= 1 + 2 * stats.norm.cdf(x) * (kind == "spread")
    if kind == "power":
        return {"x": x, "given": given, "y": 0.25 * x + noise, "truth": np.zeros(5)}
    return {"x": x, "given": given, "y": surface(x, given) + noise}


def conditional_misses(data: dict) -> float:
    result = rv.conditional_smooths(x=data["x"], y=data["y"], given=data["given"], **FAST)
    band = result.to_frame().dropna()
    truth = surface(band["x"].to_numpy(), band["curve"].to_numpy(float))
    return missed(band, 0 * truth if "truth" in data else truth)


def line_misses(data: dict) -> float:
    fit = stats.linregress(data["x"], data["y"])
    at = data["x"][:5]
    error = fit.stderr * np.sqrt(data["x"].var() + (at - data["x"].mean()) ** 2)
    return float(np.mean(np.abs(fit.intercept + fit.slope * at - data["truth"]) > 1.97 * error))


CONDITIONAL = ["normal", "skewed", "spread"]


def subjects_on_a_curve(rng, kind: str) -> dict:
    """Draw subjects whose x differs within them or, in half of the samples, only between them."""
    subject, noise = clustered(rng, kind)
    x = rng.uniform(-2, 2, len(subject))
    if rng.random() < 0.5:
        x = x[np.searchsorted(subject, subject)]
    return {
        "x": x,
        "y": (0.4 * x if kind == "power" else np.sin(x)) + noise,
        "subject": subject,
        "is_flat": kind == "power",
    }


def subject_misses(data: dict) -> float:
    band = rv.smooth(x=data["x"], y=data["y"], subject=data["subject"]).band().dropna()
    return missed(band, np.sin(band["x"].to_numpy()) * (not data["is_flat"]))


def flat(rng, kind: str) -> dict:
    """Draw a response that does not depend on x; for power, one that rises gently."""
    if kind in SUBJECTS:
        data = subjects_on_a_curve(rng, kind)
        return {"x": data["x"], "y": data["y"] - np.sin(data["x"]), "subject": data["subject"]}
    x = rng.uniform(-2, 2, size(kind, 200))
    noise = errors(rng, x, kind, TRIMMED_LOGNORMAL)
    return {"x": x, "y": recorded(noise + 0.4 * x * (kind == "power"), kind)}


def has_stretch(data: dict) -> bool:
    band = rv.smooth(**data).slope(simultaneous=True)
    return bool(((band["lower"] > 0) | (band["upper"] < 0)).any())


def on_a_product(rng, kind: str) -> dict:
    """Draw a slope of 1 + given / 2, beside a covariate that is related to x."""
    subject = None
    x, given, other = rng.normal(size=(3, 200))
    noise = errors(rng, x, kind, TRIMMED_LOGNORMAL)
    if kind in SUBJECTS:
        subject, noise = clustered(rng, kind)
        x, other = rng.normal(size=(2, len(subject)))
        given = rng.normal(size=subject.max() + 1)[subject]
    covariate = x + other
    y = x * (1 + given / 2) + given + covariate + noise
    return {"x": x, "y": y, "given": given, "covariates": covariate, "subject": subject}


def average_slope_misses(data: dict) -> float:
    slopes = rv.conditional_smooths(**data, n_boot=0).slopes()
    return missed(slopes, 1 + slopes["given"].to_numpy() / 2)


SYMMETRIC = ["normal", "rounded", "0/1", "spread"]
STRAIGHT = partial(one_predictor, bend=0, center=TRIMMED_LOGNORMAL)
LINE = ("least squares line", line_misses)

LINES = {
    "`smooth`, band on a curve": Line(
        "smooth", "band", 0.05, partial(STRAIGHT, bend=0.8), smooth_misses, RESPONSES, LINE
    ),
    "by subject": Line(
        "smooth", "band", 0.05, subjects_on_a_curve, subject_misses, SUBJECTS, NO_PEER
    ),
    # The limit, which is 1.5 times the rate, is then 6%.
    "its `slope`, any stretch": Line(
        "smooth", "flags", 0.04, flat, has_stretch, [*RESPONSES, *SUBJECTS], NO_PEER
    ),
    "robust loess, on a line": Line(
        "smooth",
        "band",
        0.05,
        STRAIGHT,
        partial(smooth_misses, method="loess", robust=True),
        SYMMETRIC,
        LINE,
    ),
    "`conditional_smooths`": Line(
        "conditional_smooths", "band", 0.05, two_predictors, conditional_misses, CONDITIONAL, LINE
    ),
    "its `slopes`, with a covariate": Line(
        "conditional_smooths",
        "band",
        0.05,
        on_a_product,
        average_slope_misses,
        CONDITIONAL,
        NO_PEER,
    ),
    # Intervals by subject are too wide to have a band's lower limit on their misses.
    "its `slopes` by subject": Line(
        "conditional_smooths", "flags", 0.05, on_a_product, average_slope_misses, SUBJECTS, NO_PEER
    ),
}
