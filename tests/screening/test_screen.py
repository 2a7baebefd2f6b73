import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal
from scipy import stats

import robustviz as rv
from robustviz.screening._models.mixture_fit import fit_pool, fit_single
from robustviz.screening._tuning import COMPONENT_DF

CLEAN = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "_families.py"))["CLEAN"]


@pytest.fixture
def sizes(rng):
    """Three skewed measurements of one size."""
    logs = 3 + rng.normal(size=(300, 1)) + 0.2 * rng.normal(size=(300, 3))
    return pd.DataFrame(np.exp(logs), columns=list("abc"))


def clean_shares(rng, shape, n, k, missing, samples):
    for _ in range(samples):
        x = CLEAN[shape](rng, n, k)
        x[rng.random(x.shape) < missing] = np.nan
        yield len(rv.screen(x).flagged) / n


@pytest.mark.slow
@pytest.mark.parametrize("shape", CLEAN)
@pytest.mark.parametrize("missing", [0, 0.15])
def test_clean_rows_of_any_shape_are_left_alone(rng, shape, missing, rate_between):
    rate_between(clean_shares(rng, shape, 300, 4, missing, 6), high=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("shape", CLEAN)
@pytest.mark.parametrize("size", [(30, 2, 300), (1000, 10, 5), (5000, 20, 2)])
def test_clean_rows_at_all_sizes(rng, shape, size, rate_between):
    n, k, samples = size
    rate_between(clean_shares(rng, shape, n, k, 0.15, samples), high=0.01, trials=n)


def test_alpha_is_the_one_dial(rng):
    x = CLEAN["t(4)"](rng, 2000, 3)
    results = [rv.screen(x, alpha=alpha) for alpha in (0.1, 0.02, 0.001)]
    for result in results:
        assert_series_equal(result.scores, results[0].scores)
        assert result.flagged.equals(result.scores.index[result.scores > result.cutoff])
        assert len(result.flagged) <= 2000 * result.alpha * 1.1 + 2
    assert len(results[0].flagged) > 100


def test_an_error_among_usual_values_is_found_with_its_cell_and_true_value(sizes):
    row = sizes.a.idxmin()
    true, sizes.loc[row, "b"] = sizes.b[row], 10 * sizes.b[row]
    assert sizes.b[row] < sizes.b.quantile(0.9)
    found = rv.screen(sizes)
    first = found.reasons.iloc[0]
    assert (first.name, first.column, first.value) == (row, "b", sizes.b[row])
    assert first.expected == pytest.approx(true, rel=0.6)
    assert first.reason.startswith("b is high")
    assert found.cells.loc[row, "b"] > 5 > 3 > found.cells.loc[row, ["a", "c"]].abs().max()
    assert 0.8 < found.cells.drop(row).std().mean() < 1.1
    assert found.variables["transform"].tolist() == ["log"] * 3


def test_a_row_off_a_curve_or_between_clusters_is_found(rng):
    x = rng.uniform(-2, 2, 400)
    curve = np.column_stack([x, x**2 + 0.1 * rng.normal(size=400)])
    curve[0] = [0, 2]
    clusters = rng.normal(size=(400, 3)) + 14 * (np.arange(400) % 2)[:, None]
    clusters[0] = [0, 14, 0]
    for data in (curve, clusters):
        assert rv.screen(data).reasons.index[0] == 0


@pytest.mark.parametrize(
    ("name", "groups"),
    [
        ("hbk", [range(14)]),
        ("stars", [[10, 19, 29, 33]]),
        ("bushfire", [range(6, 11), range(31, 38)]),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_groups_that_mask_each_other(name, groups, seed):
    found = rv.screen(rv.datasets.load(name).drop(columns="Y", errors="ignore"), rng=seed)
    assert sorted(rows.tolist() for rows in found.apart.groupby(found.apart).groups.values()) == [
        list(rows) for rows in groups
    ]
    assert set(found.apart.index) <= set(found.flagged)
    assert len(found.flagged) <= len(found.apart) + 1
    assert found.reasons.reason[found.apart.index].str.startswith("in a group of").all()


@pytest.mark.parametrize(("size", "flagged"), [(4, 4), (20, 20), (90, 0), (150, 0)])
def test_a_large_group_is_a_cluster(rng, size, flagged):
    x = rng.normal(size=(300, 4))
    x[:size] += 6
    assert (rv.screen(x).flagged < size).sum() == pytest.approx(flagged, abs=size // 50)


def test_cars(external):
    cars = external("topgear")
    found = rv.screen(cars, labels=cars.Maker + " " + cars.Model)
    stalled = [
        "Ssangyong Rodius",
        "Citroen C5 Tourer",
        "Ford Mondeo",
        "Lotus Elise",
        "Renault Twizy",
    ]
    known = dict.fromkeys(["BMW i3", "Chevrolet Volt", "Vauxhall Ampera"], "MPG")
    known |= {"Peugeot 107": "Weight"} | dict.fromkeys(stalled, "Acceleration")
    assert known.items() <= found.reasons.column.to_dict().items()
    assert len(found.flagged) <= 20


def test_forged_banknotes(external):
    notes = external("banknotes")
    odd = {110, 115, 137, 147, 159, 160, 161, 166, 167, 170, 179, 181, 186, 191, 193}
    for found in (
        rv.screen(notes),
        rv.screen(notes[100:]),
        rv.screen(notes, group=notes.index < 100),
    ):
        assert odd <= set(found.flagged)
        assert len(found.flagged) <= 19


def test_incomplete_and_infinite_rows(sizes):
    sizes.loc[7, ["a", "b"]] = [1e6, np.nan]
    sizes.loc[8], sizes.loc[9, "c"] = np.nan, -np.inf
    found = rv.screen(sizes)
    assert found.scores.index[found.scores.isna()].tolist() == [8]
    assert found.reasons.column[[7, 9]].tolist() == ["a", "c"]
    assert found.reasons.reason[9] == "c is infinite"
    assert np.isnan(found.cells.loc[7, "b"])
    assert found.variables.missing.tolist() == [1, 2, 1]
    with pytest.raises(rv.DataError, match="missing values in columns 'a', 'b', 'c', rows 7, 8"):
        rv.screen(sizes, nan_policy="raise")


@pytest.mark.parametrize("sizes", [[100, 100], [12] * 20, [150, 20, 3, 2, 1], [20, 20, 150]])
def test_rows_are_judged_within_their_group(rng, sizes):
    group = np.repeat(range(len(sizes)), sizes)
    data = pd.DataFrame(rng.normal(size=(len(group), 3)), columns=list("abc"))
    data += 15 * (group % 2)[:, None]
    row = sizes[0]
    data.loc[row] -= 15  # usual in the whole, but not in its group
    found = rv.screen(data.assign(site=group), group="site")
    assert found.reasons.index[0] == row
    assert len(found.flagged) <= 3
    assert found.scores.notna().all()
    assert found.variables.use["site"] == "groups the rows"


def test_an_error_in_a_tiny_group_is_found(rng):
    data = pd.DataFrame(rng.normal(size=(106, 3)), columns=list("abc"))
    data.loc[[100, 103, 105], "b"] = [30, -30, 40]
    found = rv.screen(data, group=["big"] * 100 + ["three"] * 3 + ["two"] * 2 + [None])
    assert [row for row in found.flagged if row >= 100] == [100, 103, 105]


@pytest.mark.slow
@given(st.integers(0, 2**32), st.lists(st.integers(-9, 12), min_size=4, max_size=4))
def test_units_and_order_do_not_matter(seed, powers):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(CLEAN["lognormal"](rng, 60, 4))
    data.iloc[0, 1] *= 300
    first = rv.screen(data)
    other = (data * 2.54 * 10.0 ** np.array(powers)).iloc[rng.permutation(60), ::-1]
    second = rv.screen(other)
    assert_allclose(second.scores.sort_index(), first.scores, rtol=0.01, atol=0.01)


def test_many_rows_are_all_scored_and_threads_do_not_matter(rng):
    x = CLEAN["lognormal"](rng, 30_000, 3)
    x[[5, 29_999], 1] *= 1e4
    found = rv.screen(x, workers=2)
    assert set(found.reasons.index[:2]) == {5, 29_999}
    assert len(found.flagged) <= 300
    assert_series_equal(found.scores, rv.screen(x, workers=1).scores)


def test_containers_pickling_and_input(sizes):
    sizes.loc[3, "a"] *= 100
    before, found = sizes.copy(), rv.screen(sizes)
    assert sizes.equals(before)
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
    for data in (
        pl.DataFrame(sizes.to_dict("list")),
        sizes.to_numpy(),
        sizes.set_axis([1, 2] * 150),
    ):
        frame = rv.screen(data).to_frame()
        assert_allclose(frame.score, found.scores)
        assert (frame.reason.notna() == frame.flagged).all()
    assert 3 not in rv.screen(sizes, exclude=3).scores.index


@pytest.mark.sweep
@pytest.mark.parametrize(
    "spoil",
    [
        lambda f: f[:5],
        lambda f: f[["a"]],
        lambda f: pd.concat([f[:20]] * 5),
        lambda f: f.assign(a=f.a + 1e12, b=f.b * 1e-200, c=f.c * 1e200),
        lambda f: f.assign(a=f.a.mask(f.index == 3, 1e300), b=f.b.mask(f.index == 4, -1e-300)),
        lambda f: f * (f > 90),
        lambda f: (f > 30) * 1,
        lambda f: f.mask(np.arange(300)[:, None] % 3 == np.arange(3)),
        lambda f: f.set_axis(["x", "x", "y"], axis=1),
        lambda f: f.set_axis(pd.MultiIndex.from_product([["m"], list("abc")]), axis=1),
    ],
)
@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
def test_awkward_tables_get_finite_scores(sizes, spoil):
    data = spoil(sizes)
    found = rv.screen(data)
    assert np.isfinite(found.scores).all()
    assert len(found.flagged) <= max(5, 0.05 * len(data))
    assert str(len(found.flagged)) in repr(found)
    for plot in (rv.plot_screen, rv.plot_cells, rv.plot_row):
        plot(found).figure.draw_without_rendering()
    if len(data) > 5:
        assert rv.diagnose(data).flagged.equals(found.flagged)


def test_refusals_say_which_and_why(sizes):
    with pytest.raises(rv.DataError, match="at least 5 .* have 4"):
        rv.screen(sizes[:4])
    useless = pd.DataFrame(
        {"id": range(20), "one": 1.0, "kind": ["p", "q"] * 10, "x": ["1,5"] * 20}
    )
    with pytest.raises(rv.DataError, match="identifier: 'id'; constant: 'one'; text: 'kind'.*'x'"):
        rv.screen(useless)
    with pytest.raises(ValueError, match="`alpha` must be"):
        rv.screen(sizes, alpha=5)


def test_cells_given_their_row_match_brute_force(rng):
    """Conditional densities, with missing cells and with a row left out, from scipy's t."""
    values, used = CLEAN["curved"](rng, 80, 4).T.copy(), np.ones(80, bool)
    whole = fit_single(values, np.zeros(4), used)
    trained = fit_pool(values, np.zeros(4), whole, np.arange(80), (3,))
    rest = trained.without(np.arange(80) == 0).mixture
    row = values[:, [0]]
    left_out = trained.mixture.conditionals(row, trained.left_out.of(slice(1)))
    assert_allclose(left_out.log_density, rest.conditionals(row).log_density, atol=1e-4)

    def density(cells):
        divisors = (rest.masses + rest.prior_rows) / (1 + 1 / rest.counts)
        shapes = rest.scatters[:, cells][:, :, cells] / divisors[:, None, None]
        laws = [
            stats.multivariate_t(c[cells], s, COMPONENT_DF)
            for c, s in zip(rest.centers, shapes, strict=True)
        ]
        return [law.pdf(row[cells, 0]) for law in laws] @ (rest.counts * np.exp(rest.log_weights))

    holed = np.where([[0], [1], [0], [1]], np.nan, row)
    expected = np.log(density([0, 2]) / density([2]))
    assert rest.conditionals(holed).log_density[0, 0] == pytest.approx(expected, abs=2e-3)
