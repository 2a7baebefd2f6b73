import numpy as np
import pytest
from scipy import stats

import robustviz as rv

ROWS = {
    "airquality": 153, "bushfire": 38, "cats": 144, "davis": 200,
        "hbk": 75, "iris": 150,
    "orthodont": 27, "penguins": 344, "prestige": 102, "stars": 47,
}  # fmt: skip


def test_bundled_data_load_with_credits():
    frames = {name: rv.datasets.load(name) for name in rv.datasets.catalog().index}
    assert {name: len(frame) for name, frame in frames.items()} == ROWS
    assert all("(19" in f.attrs["credit"] or "(20" in f.attrs["credit"] for f in frames.values())
    with pytest.raises(ValueError, match="'stars'; got 'star'"):
        rv.datasets.load("star")


@pytest.mark.parametrize("theta", [0, 0.4, 1])
def test_gumbel_has_its_distribution_function(theta):
    data = rv.datasets.make_gumbel(200_000, theta=theta)
    for x, y in [(0, 1), (1, 0), (0.3, 0.5), (1, 1), (2, 0.2)]:
        found = np.mean((data.x1 > x) & (data.x2 > y))
        assert found == pytest.approx(np.exp(-x - y - theta * x * y), abs=0.004)


def test_t_radii_are_f():
    radii = (rv.datasets.make_t(5000, k=3, df=5) ** 2).mean(axis=1)
    assert stats.kstest(radii, stats.f(3, 5).cdf).pvalue > 0.01


@pytest.mark.parametrize("number", range(1, 7))
def test_only_the_first_example_is_normal(number):
    assert (rv.omd(rv.datasets.omd_example(number)).pvalue > 0.05) == (number == 1)


def test_g_and_h_and_beta_binomial():
    x = rv.datasets.make_g_and_h(400_000, k=2, g=0.2, rho=0.5)
    assert abs(x.x1.skew() - 0.61) < 0.02
    assert abs(x.x1.kurt() + 3 - 3.68) < 0.1
    assert abs(x.corr("spearman").x1.x2 - 6 / np.pi * np.arcsin(0.25)) < 0.01
    counts = rv.datasets.make_beta_binomial(100_000, trials=12).x1.value_counts(normalize=True)
    assert np.abs(counts - stats.betabinom.pmf(counts.index, 12, 1, 9)).max() < 0.005
