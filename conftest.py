"""Set-up that the tests and the docstring examples share."""

import copyreg
import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import robustviz as rv

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _names_and_figures(doctest_namespace):
    doctest_namespace.update(rv=rv, np=np, pd=pd)
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def own_pickling(monkeypatch):
    """Undo Dask's way of pickling every exception, which an earlier test may have installed."""
    for kind in (rv.DataError, rv.DataWarning):
        monkeypatch.delitem(copyreg.dispatch_table, kind, raising=False)


@pytest.fixture
def rng():
    """Return a generator with the one seed that all tests use."""
    return np.random.default_rng(1)


@pytest.fixture
def external():
    """Return a reader for the data sets that may not be redistributed."""
    folder = os.environ.get("ROBUSTVIZ_EXTERNAL_DATA")
    if not folder:
        pytest.skip("ROBUSTVIZ_EXTERNAL_DATA does not name a folder of external data")
    return lambda name: pd.read_csv(Path(folder) / f"{name}.csv")


@pytest.fixture
def reference():
    """Return a reader for the values that were computed outside the project."""
    folder = Path(__file__).parent / "tests" / "reference"
    return lambda name: json.loads((folder / f"{name}.json").read_text())


@pytest.fixture(params=["hbk", "bushfire", "stars"])
def classic(request, reference):
    """Return a classic data set with outliers, and its reference values."""
    data = rv.datasets.load(request.param).drop(columns="Y", errors="ignore")
    return data, reference("multivariate")[request.param]
