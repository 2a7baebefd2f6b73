"""Distributions with a known pattern, and clean ones of many shapes."""

import numpy as np


def unit(rng, *shape):
    z = rng.standard_normal(shape)
    return z / np.linalg.norm(z, axis=-1, keepdims=True)


def planted(rng, n, k, shifts):
    x = rng.standard_normal((n, k))
    x[: len(shifts)] += shifts
    return x


def scaled(rng, n, k, scales):
    return rng.standard_normal((n, k)) * scales[:, None]


FAMILIES = {
    "consistent": [lambda r, n, k: r.normal(size=(n, k))],
    "outliers": [
        lambda r, n, k: planted(r, n, k, 10 * np.eye(k)[r.integers(k, size=max(2, n // 50))]),
        lambda r, n, k: np.r_[
            r.normal(size=(n - n // 20, k)), 8 * unit(r, k) + r.normal(0, 0.3, (n // 20, k))
        ],
        lambda r, n, k: np.r_[
            r.normal(size=(n - 3, k)), r.uniform(6, 15, (3, k)) * r.choice([-1, 1], (3, k))
        ],
    ],
    "clusters": [
        lambda r, n, k: r.standard_t(10, (n, k)) + 7 * np.outer(r.random(n) < 0.4, unit(r, k)),
        lambda r, n, k: r.uniform(-1.7, 1.7, (n, k)) + 7 * np.eye(3, k)[r.integers(3, size=n)],
        lambda r, n, k: (
            r.normal(size=(n, k)) + np.pad(7 * r.integers(2, size=(n, 2)), [(0, 0), (0, k - 2)])
        ),
    ],
    "heavy-tails": [
        lambda r, n, k: scaled(r, n, k, r.lognormal(0, 0.6, n)),
        lambda r, n, k: scaled(r, n, k, r.random(n) ** (-1 / 2.5)),
        lambda r, n, k: (z := r.normal(size=(n, k))) * np.exp(0.15 * z**2),
    ],
    "light-tails": [
        lambda r, n, k: unit(r, n, k) * r.random((n, 1)) ** (1 / k),
        lambda r, n, k: (z := r.normal(size=(4 * n, k)))[np.argsort((z**2).sum(axis=1))[:n]],
        lambda r, n, k: np.tanh(0.7 * r.normal(size=(n, k))),
    ],
    "skewed": [
        lambda r, n, k: r.weibull(1.2, (n, k)),
        lambda r, n, k: r.wald(1, 2, (n, k)),
        lambda r, n, k: np.abs(r.normal(size=(n, k))),
    ],
}


def correlated(rng, n, k):
    return (rng.normal(size=(n, 1)) + rng.normal(size=(n, k))) / np.sqrt(2)


def curved(rng, n, k):
    t = rng.uniform(-2, 2, n)
    curves = [t, t**2, np.sin(2 * t), np.exp(t / 2)]
    return np.column_stack([curves[j % 4] for j in range(k)]) + 0.15 * rng.normal(size=(n, k))


CLEAN = {
    "normal": correlated,
    "lognormal": lambda r, n, k: np.exp(correlated(r, n, k)),
    "t(4)": lambda r, n, k: correlated(r, n, k) / np.sqrt(r.chisquare(4, (n, 1)) / 4),
    "independent t(3)": lambda r, n, k: r.standard_t(3, (n, k)),
    "curved": curved,
    "three clusters": lambda r, n, k: (
        r.normal(size=(n, k)) + r.normal(0, 6, (3, k))[r.integers(3, size=n)]
    ),
    "uniform": lambda r, n, k: r.random((n, k)),
    "rounded": lambda r, n, k: np.round(2 * correlated(r, n, k)),
    "ratings": lambda r, n, k: np.clip(np.round(3.5 + correlated(r, n, k)), 1, 5),
    "counts": lambda r, n, k: 1.0 * r.poisson(3 * r.lognormal(0, 0.5, (n, 1)), (n, k)),
    "40% zeros": lambda r, n, k: np.exp(correlated(r, n, k)) * (r.random((n, k)) < 0.6),
}


def low_rank(rng, n, k, rank=4):
    """Draw a few components of falling size, plus noise of variance 1 in each column."""
    scores = rng.normal(size=(n, rank)) * np.geomspace(3, 0.7, rank)
    return scores @ rng.normal(size=(rank, k)) + rng.normal(size=(n, k))
