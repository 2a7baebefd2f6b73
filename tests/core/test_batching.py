import io
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import robustviz as rv
from robustviz._core import batching, pvalues
from robustviz._core.cache import BoundedCache
from robustviz._core.linalg import inverse_root


def simulate(**options):
    # A sampler is never cached, so each call really runs.
    return rv.envelope(250, 3, reference=lambda g, s: g.standard_t(6, s), n_sim=600, **options)


@pytest.mark.slow
def test_one_seed_gives_one_result_on_threads_and_dask():
    expected = simulate(workers=1)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client, ThreadPoolExecutor(3) as pool:
        for workers in (2, pool, client.get_executor()):
            found = simulate(workers=workers)
            assert_frame_equal(found.to_frame(), expected.to_frame(), rtol=1e-12, atol=0)
            assert_allclose(found.null_distribution, expected.null_distribution, rtol=1e-12)
    assert not simulate(rng=1).to_frame().equals(expected.to_frame())


def test_seed_kinds():
    assert_allclose(simulate(rng=5).upper, simulate(rng=np.random.default_rng(5)).upper)
    assert not np.array_equal(simulate(rng=None).upper, simulate(rng=None).upper)


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": "2"}, {"rng": -1}, {"rng": "a"}])
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"`{next(iter(options))}`"):
        simulate(**options)


@pytest.mark.parametrize(
    ("terminal", "progress", "shown"),
    [(True, True, True), (True, False, False), (False, True, False)],
)
def test_progress_bar(monkeypatch, terminal, progress, shown):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(batching, "_PROGRESS_DELAY", 0.05)
    batching.make_runner(0, 1, progress).map(time.sleep, [0.06] * 4, "Waiting")
    assert ("Waiting" in screen.getvalue()) == shown


@given(st.integers(19, 300), st.sampled_from([0.05, 0.1, 0.3]), st.integers(0, 20))
def test_critical_value_agrees_with_pvalue(size, alpha, observed):
    null = np.random.default_rng(size).integers(0, 20, size).astype(float)
    rejects = pvalues.monte_carlo_pvalue(observed, null) <= alpha
    assert rejects == (observed > pvalues.critical_value(null, alpha))


def test_cache_drops_the_least_recently_used():
    cache, computed = BoundedCache(2, len), []
    for key in "abacab":
        cache.get(key, lambda key=key: computed.append(key) or key)
    assert computed == ["a", "b", "c", "b"]


@pytest.mark.parametrize(("batch", "k"), [(2, 1), (3, 4), (50, 4), (90, 15)])
def test_inverse_root(rng, batch, k):
    samples = rng.normal(size=(batch, k, 40))
    samples[0, -1] = samples[0, 0] * (k > 1)
    matrices = samples @ samples.mT
    root, logdet = inverse_root(matrices)
    assert logdet[0] == -np.inf
    assert_allclose(logdet[1:], np.linalg.slogdet(matrices[1:])[1])
    assert_allclose((root.mT @ root)[1:], np.linalg.inv(matrices[1:]), atol=1e-12)
