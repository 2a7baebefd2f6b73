"""What users stored with a release opens, prints and plots."""

import io
import lzma
import pickle
import pickletools
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import robustviz as rv

FOLDER = Path(__file__).parent
every_release = pytest.mark.parametrize("path", sorted(FOLDER.glob("*.xz")), ids=lambda p: p.name)
PLOTS = {
    "OMDResult": "omd omd_linked",
    "ApproximationComparison": "approximations",
    "OutlierResult": "distances ellipses",
    "CorrelationComparison": "correlations",
    "PairwiseDifferences": "pairwise_differences",
    "ProbabilityResult": "gamma",
    "Bag": "bag",
    "PCAResiduals": "pca_residuals outlier_map contributions",
    "ModelResiduals": "model_residuals",
    "Discriminant": "discriminant",
    "Canonical": "canonical",
    "DeletionCorrelations": "deletion_correlations",
    "InterpointDistances": "interpoint",
    "Dendrogram": "dendrogram",
    "AdditiveFit": "additive",
    "ConditionalSmooths": "conditional_smooths",
    "InteractionTest": "residual_surface",
    "LinearityTest": "linearity",
    "AncovaResult": "ancova bootstrap_cloud",
    "WithinAnova": "profiles",
    "Screen": "screen cells row",
}


def assert_same_table(text, stored_text):
    """Compare CSV texts. Some columns are computed on use, and their last digits vary."""
    table = pd.read_csv(io.StringIO(text))
    stored = pd.read_csv(io.StringIO(stored_text))
    # The table of `outliers` has gained columns, after those that were stored.
    if list(stored.columns[1:]) == ["distance", "flagged"]:
        table = table.iloc[:, :3]
    assert_frame_equal(table, stored, rtol=1e-7, atol=1e-9)


def stored_in(path):
    """Return a release's pickles, each with the table that it gave then."""
    version, kept = pickle.loads(lzma.decompress(path.read_bytes()))
    if int(pd.__version__.split(".")[0]) < int(version.split(".")[0]):
        pytest.skip(f"the pickles hold objects of pandas {version}")
    return kept


@pytest.mark.sweep
@every_release
def test_released_pickles_open_and_print(path):
    kept = stored_in(path)
    assert pickle.loads(kept.pop()[0]) == rv.RobustSmooth(span=1)
    for content, table in kept:
        result = pickle.loads(content)
        assert_same_table(result.to_frame().to_csv(), table)
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        if isinstance(result, rv.Smooth | rv.AdditiveFit):
            rows = result.analysed.assign(g=["u", "v"] * 20)  # One fit has this factor too.
            assert_allclose(result.predict(rows), result.fitted, atol=1e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:More than 20 figures")
@every_release
def test_released_pickles_plot(path):
    for content, _ in stored_in(path)[:-1]:
        result = pickle.loads(content)
        names = PLOTS.get(type(result).__name__, "")
        if isinstance(result, rv.Smooth):
            names = "smooth" if len(result.columns) == 2 else "surface"
        for name in names.split():
            assert getattr(rv, f"plot_{name}")(result).figure.axes[0].has_data()


def test_this_version_has_its_pickles():
    assert (FOLDER / f"{rv.__version__}.pickle.xz").exists(), "Run python tests/pickles/make.py"


@pytest.mark.usefixtures("own_pickling")
def test_new_pickles_name_no_module_and_open_in_a_new_process():
    content = pickle.dumps([*runpy.run_path(str(FOLDER / "make.py"))["results"](), rv.DataError()])
    words = {word for _, word, _ in pickletools.genops(content) if isinstance(word, str)}
    assert {word for word in words if word.startswith("robustviz")} == {"robustviz"}
    assert {name for name in rv.__all__ if hasattr(getattr(rv, name), "to_frame")} <= words
    code = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)))"
    assert int(subprocess.check_output([sys.executable, "-c", code], input=content)) > 30
