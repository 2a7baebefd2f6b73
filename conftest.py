"""Set-up that the tests and the docstring examples share."""

import copyreg
import gc
import json
import os
import sys
import zlib
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import robustviz as rv

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Keep each worker of the slow tests to one core, so that a simulation starts no threads."""
    worker = os.environ.get("PYTEST_XDIST_WORKER")
    if worker and config.option.markexpr == "slow" and hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        number = int(worker.removeprefix("gw"))
        os.sched_setaffinity(0, {cores[number % len(cores)]})


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Make three of every four cases of a sweep slow. Each test has another quarter quick."""
    counts = Counter()
    for item in items:
        if item.get_closest_marker("sweep"):
            counts[item.originalname] += 1
            if (counts[item.originalname] + zlib.crc32(item.originalname.encode())) % 4:
                item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """Spare the garbage collector from walking through every module and test, again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(10_000)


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
def rate_between():
    """Return a check that a simulated rate lies within limits, which stops once that is plain.

    Each outcome is a share of so many `trials`. From the twentieth on, the simulation ends if their
    mean is three standard errors inside both limits. Otherwise the mean of them all is judged.
    """

    def check(outcomes, low=0.0, high=1.0, trials=1):
        seen = []
        for outcome in outcomes:
            seen.append(outcome)
            if len(seen) < 20:
                continue
            limits = np.array([low, high])
            # The outcomes vary at least as independent trials would at a limit.
            variances = np.maximum(np.var(seen), limits * (1 - limits) / trials)
            errors = np.sqrt(variances / len(seen)) * ((limits > 0) & (limits < 1))
            if low + 3 * errors[0] <= np.mean(seen) <= high - 3 * errors[1]:
                return
        assert low <= np.mean(seen) <= high

    return check


@pytest.fixture
def no_dependence_check(monkeypatch):
    """Skip the fit behind the warning of dependent rows, a third of a lack-of-fit test's time."""
    monkeypatch.setattr("robustviz.smoothers._dependence._LEAST_ROWS", np.inf)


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
