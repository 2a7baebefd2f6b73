"""Every public function that takes a table meets the same awkward inputs in the same way."""

import inspect
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.artist import Artist
from numpy.testing import assert_allclose

import robustviz as rv

ALL, ONE, TWO = {"columns": ["a", "b", "c"]}, {"columns": ["b"]}, {"columns": ["a", "b"]}
CURVE, SURFACE = {"x": "a", "y": "b"}, {"x": ["a", "c"], "y": "b"}
FEW = {"n_boot": 20}
CALLS = {
    "additive_fit plot_additive": SURFACE | {"method": "kernel"},
    "ancova plot_ancova": CURVE | FEW | {"group": "g", "span": 3},
    "bag plot_bag deletion_correlations plot_deletion_correlations": TWO,
    "canonical plot_canonical model_residuals plot_model_residuals": SURFACE,
    "conditional_smooths plot_conditional_smooths": CURVE | {"given": "c", "n_boot": 0},
    "discriminant plot_discriminant": ALL | {"group": "g"},
    "gamma_probability plot_gamma probability plot_probability": ONE | {"n_sim": 99},
    "pairwise_differences plot_pairwise_differences": ONE,
    "interaction_test linearity_test plot_linearity": SURFACE | FEW,
    "smooth plot_slope": CURVE,
    "plot_smooth": CURVE | FEW,
    "plot_surface plot_residual_surface": SURFACE | {"method": "kernel", "size": 8},
    "within_anova plot_profiles plot_bootstrap_cloud": ALL | FEW,
    "normality_test omd plot_omd plot_omd_linked": ALL | {"n_sim": 99},
    "outliers plot_distances plot_ellipses compare_correlations plot_correlations": ALL
    | {"method": "trimmed"},
    "pca_residuals plot_pca_residuals plot_outlier_map plot_contributions plot_components": ALL
    | {"scale": True, "n_last": 1},
    "outlier_statistics plot_outlier_statistics": ALL | {"scale": True},
    "mahalanobis robust_location robust_variance robust_correlation robust_covariance": ALL,
    "projection_distance halfspace_depth skipped_mean depth_trimmed_mean wilks_test diagnose": ALL,
    "interpoint_distances plot_interpoint dendrogram plot_dendrogram plot_scatter_matrix": ALL,
}
CALLS = {name: options for names, options in CALLS.items() for name in names.split()}
ANALYSES = [name for name in CALLS if not name.startswith("plot_")]
every, analyses = (pytest.mark.parametrize("name", names) for names in (CALLS, ANALYSES))


@pytest.fixture
def frame(rng):
    values = pd.DataFrame(rng.gamma(6, size=(40, 3)), [f"r{i}" for i in range(40)], ["a", "b", "c"])
    return values.assign(g=["u", "v"] * 20)


def call(name, data, **options):
    return getattr(rv, name)(data, **CALLS[name], **options)


def numbers(result):
    table = result if isinstance(result, pd.DataFrame) else result.to_frame()
    return (
        table.select_dtypes("number")
        .dropna(how="any" if "fitted" in table else "all")
        .to_numpy(float)
    )


def test_the_table_is_complete():
    functions = {n: f for n in rv.__all__ if inspect.isfunction(f := getattr(rv, n))}
    takers = {
        n for n, f in functions.items() if {"data", "values"} & set(inspect.signature(f).parameters)
    }
    # These take a whole table as it comes, and have their own tests.
    whole = {"report", "screen", "symmetrize", "plot_screen", "plot_cells", "plot_row"}
    assert takers - set(CALLS) == whole


@every
def test_refusals_name_the_column_and_row(name, frame):
    for spoilt, options, message in [
        (frame.assign(b=frame.b.mask(frame.index == "r2", np.inf)), {}, "infinite.*'b'.*'r2'"),
        (frame.assign(b=frame.b.astype(str)), {}, "'b' holds numbers stored as text"),
        (frame.assign(b=frame.b.shift()), {"nan_policy": "raise"}, "missing.*'b', row 'r0'"),
        (frame.drop(columns="b"), {}, "'b', which is not a column"),
        (frame[:0], {}, "empty"),
        (frame, {"exclude": "r99"}, "'r99'"),
    ]:
        if name == "diagnose" and "stored as text" in message:
            continue  # It reads such numbers, as the screen does.
        with pytest.raises(rv.DataError, match=message):
            call(name, spoilt, **options)


@pytest.mark.sweep
@every
def test_a_missing_value_warns_once_and_input_is_kept(name, frame):
    holed = frame.assign(b=frame.b.astype("Float64").mask(frame.index == "r4"))
    before = holed.copy()
    with pytest.warns(rv.DataWarning, match="Dropped 1 of 40 rows") as caught:
        found = call(name, holed)
    assert [warning.filename for warning in caught] == [__file__]
    assert holed.equals(before)
    if not isinstance(found, Artist):
        assert_allclose(numbers(found), numbers(call(name, frame, exclude="r4")))


@pytest.mark.sweep
@analyses
def test_containers_repeated_labels_and_pickling(name, frame):
    result = call(name, frame)
    expected, copy = numbers(result), pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result)
    assert len(repr(result).splitlines()) <= 45
    for data in (
        pl.DataFrame(frame.to_dict("list")),
        frame.to_dict("list"),
        frame.set_axis([7, 8] * 20),
    ):
        assert_allclose(numbers(call(name, data)), expected)


AWKWARD = {
    "three rows": lambda f: f[:3],
    "constant": lambda f: f.assign(b=1.0),
    "collinear": lambda f: f.assign(b=2 * f.a + 1),
    "ratings": lambda f: f.assign(**(f[["a", "b", "c"]] // 3)),
    "mostly zero": lambda f: f.assign(a=f.a * (f.a > 8), b=f.b * (f.b > 8)),
    "rows twice": lambda f: pd.concat([f[:20], f[:20]]),
    "gross": lambda f: f.assign(
        b=f.b.mask(f.index == "r3", 1e12), a=f.a.mask(f.index == "r4", -1e9)
    ),
    "units": lambda f: f.assign(a=f.a + 1e12, b=f.b * 1e-9),
}


def awkward_cases():
    """Yield every case. Of each function's, one that a seed picks is always quick."""
    picks = np.random.default_rng(0).choice(list(AWKWARD), len(CALLS))
    for name, pick in zip(CALLS, picks, strict=True):
        for kind, spoil in AWKWARD.items():
            marks = [pytest.mark.sweep] if name in ANALYSES else [pytest.mark.slow]
            marks = [] if kind == pick else marks
            yield pytest.param(name, spoil, marks=marks, id=f"{name}-{kind}")


@pytest.mark.parametrize(("name", "spoil"), list(awkward_cases()))
def test_awkward_data_give_finite_numbers_or_a_data_error(name, frame, spoil):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rv.DataWarning)
        try:
            found = call(name, spoil(frame))
        except rv.DataError as error:
            found = error
        if isinstance(found, rv.DataError):
            assert spoil not in (AWKWARD["gross"], AWKWARD["units"]), found
        elif isinstance(found, Artist):
            found.figure.draw_without_rendering()
            assert found.figure.axes[0].has_data()
        else:
            assert np.isfinite(numbers(found)).all()
