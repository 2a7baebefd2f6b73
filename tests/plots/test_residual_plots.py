import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import robustviz as rv


@pytest.fixture
def drawn(points):
    """Return all the points of an Axes, sorted by y."""

    def find(ax):
        both = np.concatenate([points(ax, "rows"), points(ax, "flagged")])
        return both[np.argsort(both[:, 1], kind="stable")]

    return find


def test_gamma_plot(rng, drawn, points, assert_tidy):
    result = rv.gamma_probability(np.r_[rng.gamma(2, size=50), 40], shape=2)
    ax = rv.plot_gamma(result)
    assert_allclose(drawn(ax).T, [result.quantiles, np.sort(result.values)])
    assert_allclose(ax.lines[0].get_ydata(), result.scale * result.quantiles)
    assert np.isin(result.simultaneous_upper, ax.collections[0].get_paths()[0].vertices).all()
    assert points(ax, "flagged")[:, 1].tolist() == [40]
    assert ax.texts[0].get_text() == "50"
    assert_tidy(ax.figure)


def test_pca_views(drawn, assert_tidy):
    result = rv.pca_residuals(rv.datasets.load("bushfire"), n_last=2)
    fig = rv.plot_pca_residuals(result, fig=plt.figure(figsize=(14, 8)).subfigures(1, 2)[0])
    gamma, last, _, _, normal, against = fig.axes
    assert_allclose(drawn(gamma)[:, 1], np.sort(result.residual))
    assert_allclose(drawn(last), result.scores.sort_values("PC5")[["PC4", "PC5"]])
    assert_allclose(drawn(normal)[:, 1], drawn(against)[:, 1])
    assert against.get_xlabel().endswith("PC1–PC3")
    assert_tidy(fig.figure)
    assert_allclose(drawn(rv.plot_outlier_map(result))[:, 1] ** 2, np.sort(result.residual))
    widths = [bar.get_width() for bar in rv.plot_contributions(result, row=8).patches]
    assert_allclose(sorted(widths), sorted(result.contributions(8)["residual"]))


@pytest.mark.parametrize("kind", ["ordinary", "partial", "step-down"])
def test_model_residuals(drawn, assert_tidy, kind):
    result = rv.model_residuals(rv.datasets.load("cats"), y=["Bwt", "Hwt"], x="Sex")
    fig = rv.plot_model_residuals(result, kind=kind, against="Sex", hue="Sex")
    expected = {
        "ordinary": result.residuals,
        "partial": result.partial("Sex"),
        "step-down": result.step_down(),
    }
    assert_allclose(drawn(fig.axes[2])[:, 1], np.sort(expected[kind].Hwt))
    assert [text.get_text() for text in fig.axes[2].get_xticklabels()] == ["F", "M"]
    assert_tidy(fig)


def test_statistics_from_data_or_result(drawn):
    stars = rv.datasets.load("stars")
    statistics = rv.outlier_statistics(stars)
    for source in (stars, statistics):
        axes = rv.plot_outlier_statistics(source).axes
        assert_allclose(drawn(axes[1])[:, 1], np.sort(statistics.t2))
        assert [ax.get_xlabel()[:4] for ax in axes] == ["Gamm"] * 3 + ["Beta"] * 2
    assert len(drawn(rv.plot_interpoint(stars))) == 47 * 46 / 2
    fisher = rv.deletion_correlations(stars).fisher
    assert_allclose(drawn(rv.plot_deletion_correlations(stars, color="red"))[:, 1], np.sort(fisher))


def test_dendrogram():
    result = rv.dendrogram(rv.datasets.load("bushfire"))
    ax = rv.plot_dendrogram(result)
    assert_allclose([part[1, 1] for part in ax.collections[0].get_segments()], result.linkage[:, 2])
    assert [int(text.get_text()) for text in ax.get_xticklabels()] == result.order.tolist()


def test_discriminant_and_canonical(drawn, points):
    iris = rv.datasets.load("iris")
    result = rv.discriminant(iris, group="Species").without([0, 70])
    space = rv.plot_discriminant(result).axes[0]
    assert_allclose(drawn(space)[:, 1], np.sort(result.scores.LD2))
    assert_allclose(points(space, "deleted"), result.excluded_scores)
    assert rv.plot_discriminant(iris[50:], group="Species").axes[0].get_xlabel() == "Species"
    pair = rv.canonical(iris, x=["Sepal.Length"], y=["Petal.Length", "Petal.Width"])
    assert_allclose(
        np.corrcoef(drawn(rv.plot_canonical(pair).axes[0]).T)[0, 1], pair.correlations[1]
    )


def test_components_of_each_analysis(points):
    iris = rv.datasets.load("iris")
    sepal, petal = ["Sepal.Length", "Sepal.Width"], ["Petal.Length", "Petal.Width"]
    model = rv.model_residuals(iris, y=sepal, x="Species")
    for result, options, shown, label in [
        (rv.pca_residuals(iris), {"components": [4, "PC2"]}, ["PC4", "PC2"], "PC4 (0.52%)"),
        (rv.discriminant(iris, group="Species"), {}, ["LD1", "LD2"], "LD1 (99% of the separation)"),
        (rv.canonical(iris, x=sepal, y=petal), {}, ["U1", "V1"], "Canonical variate U1"),
        (model, {}, sepal, "Sepal.Length, residual"),
    ]:
        ax = rv.plot_components(result, **options)
        drawn = np.r_[points(ax, "rows"), points(ax, "flagged")]
        expected = (model.residuals if result is model else result.scores)[shown]
        assert_allclose(np.sort(drawn, axis=0), np.sort(expected, axis=0))
        assert (ax.get_xlabel(), len(ax.texts)) == (label, 3)
    assert (
        rv.plot_components(iris, components=[1, 2, 3], hue="Species").get_zlabel() == "PC3 (1.7%)"
    )
    with pytest.raises(ValueError, match="two or three"):
        rv.plot_components(iris, components=[1])
