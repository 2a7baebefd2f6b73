import numpy as np
import pandas as pd
import pytest

import robustviz as rv


def formulas(data):
    variables = rv.screen(data).variables
    return variables.use[variables.role == "derived"].str.removeprefix("checked against ").to_dict()


def spectra(rng, k):
    channels = np.linspace(0, 1, k)
    peaks = np.exp(-(((channels - rng.random((5, 1))) / 0.4) ** 2))
    return pd.DataFrame(2 + rng.lognormal(-1, 0.3, (150, 5)) @ peaks).add_prefix("x")


@pytest.mark.parametrize("decimals", [2, 3, 5, 9, 15])
@pytest.mark.parametrize("channels", [12, pytest.param(40, marks=pytest.mark.slow)])
def test_smooth_curves_obey_no_formula(rng, channels, decimals):
    for _ in range(3):
        assert formulas(spectra(rng, channels).round(decimals)) == {}


def test_true_formulas_are_found_beside_spectra(rng):
    parts = pd.DataFrame(rng.normal(30, 5, (150, 2)), columns=["fat", "water"])
    data = parts.assign(both=parts.fat + parts.water).round(1).join(spectra(rng, 30).round(4))
    assert formulas(data.assign(ratio=data.x25 / data.x3)) == {
        "both": "fat + water",
        "ratio": "x25 / x3",
    }


def test_a_formula_has_simple_coefficients(rng):
    items = pd.DataFrame(rng.normal(50, 9, (200, 15)).round()).add_prefix("q")
    data = items.assign(
        total=items.sum(axis=1),
        grade=0.35 * items.q0 + 0.25 * items.q1 + 0.4 * items.q2,
        component=items.iloc[:, 3:8] @ rng.normal(size=5),
    )
    found = formulas(data)
    assert set(found) == {"total", "grade"}
    assert found["total"] == " + ".join(items)
    assert found["grade"] == "0.35 * q0 + 0.25 * q1 + 0.4 * q2"


def test_means_and_rates_are_written_as_people_write_them(rng):
    data = pd.DataFrame(rng.integers(20, 900, (200, 5)), columns=[*"abc", "hits", "tries"])
    data = data.assign(mean=(data.a + data.b + data.c) / 3, rate=1000 * data.hits / data.tries)
    assert formulas(data) == {"mean": "(a + b + c) / 3", "rate": "1000 * hits / tries"}
