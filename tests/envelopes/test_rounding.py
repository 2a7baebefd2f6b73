import numpy as np
import pytest

import robustviz as rv

PLOTS = {
    "normal": (rv.probability, lambda rng, n: rng.normal(40, 2, n)),
    "gamma": (rv.gamma_probability, lambda rng, n: rng.gamma(2, 1.5, n)),
    "heavy": (rv.probability, lambda rng, n: 2 * rng.standard_t(4, n)),
    "not gamma": (rv.gamma_probability, lambda rng, n: rng.lognormal(1, 0.8, n)),
}


@pytest.mark.sweep
@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.parametrize("n", [30, 3000])
def test_the_text_agrees_with_the_band(rng, name, n):
    analyse, draw = PLOTS[name]
    for _ in range(10):
        result = analyse(draw(rng, n).round(), n_sim=199)
        rows = result.to_frame()
        inside = rows["value"].between(rows["simultaneous_lower"], rows["simultaneous_upper"])
        assert ("stay within" in str(result)) == inside.all()
        assert (rows["simultaneous_lower"] <= rows["simultaneous_upper"]).all()


@pytest.mark.parametrize("analyse", [rv.omd, rv.normality_test])
def test_rounded_columns_beside_their_z_scores_are_tested(rng, analyse):
    """The scores are kept to six places, so the columns are not quite collinear."""

    def pvalue(values):
        counts = values.round()
        scores = (counts - counts.mean(axis=0)) / counts.std(axis=0)
        return analyse(np.hstack([counts, scores.round(6)]), n_sim=200).pvalue

    assert np.median([pvalue(rng.normal(50, 15, (50, 3))) for _ in range(5)]) > 0.05
    assert pvalue(15 * rng.lognormal(size=(50, 3))) <= 0.05


@pytest.mark.parametrize(
    ("analyse", "shape"), [(rv.omd, (100, 2)), (rv.probability, 100)], ids=["omd", "probability"]
)
@pytest.mark.slow
def test_rounding_costs_little_power(rng, analyse, shape):
    samples = [2 * rng.standard_t(5, shape) for _ in range(300)]
    exact = np.mean([analyse(x, n_sim=999).pvalue <= 0.05 for x in samples])
    rounded = np.mean([analyse(x.round(), n_sim=999).pvalue <= 0.05 for x in samples])
    assert rounded >= 0.8 * exact > 0.2
