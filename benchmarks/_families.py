"""Distributions with a known pattern. The diagnosis is fitted on one set, measured on another."""

import numpy as np


def unit(rng, *shape):
    z = rng.standard_normal(shape)
    return z / np.linalg.norm(z, axis=-1, keepdims=True)


def reach(n, k):
    """Return about the largest distance in a normal sample."""
    return np.sqrt(k + 2 * np.sqrt(k * np.log(n)) + 1.5 * np.log(n))


def some_columns(rng, n, k, values, least=0.0):
    """Put `values` in a random number of the columns of a normal sample."""
    x, m = (
        rng.standard_normal((n, k)),
        k if rng.random() < 0.5 else rng.integers(int(least * k), k) + 1,
    )
    x[:, :m] = values[:, :m]
    return x


def planted(rng, n, k, shifts):
    x = rng.standard_normal((n, k))
    x[: len(shifts)] += shifts
    return x


def few(rng, n, most=0.19):
    return int(np.exp(rng.uniform(0, np.log(most * n + 1))))


def groups(rng, n, k, shares, gap, spread=0.0, line=False):
    """Draw clusters of which the nearest two are `gap` apart."""
    centers = (
        np.outer(np.arange(len(shares)), unit(rng, k))
        if line or k == 1
        else rng.normal(size=(len(shares), k))
    )
    gaps = np.linalg.norm(centers[:, None] - centers, axis=-1)
    codes = rng.choice(len(shares), n, p=np.divide(shares, np.sum(shares)))
    scales = np.exp(rng.uniform(-spread, spread / 3, (len(shares), k)))
    return rng.standard_normal((n, k)) * scales[codes] + centers[codes] * gap / gaps[gaps > 0].min()


def scaled(rng, n, k, scales):
    return rng.standard_normal((n, k)) * scales[:, None]


def far(rng, n, k):
    return reach(n, k) * (1.15 + rng.exponential(0.9) * (1 if rng.random() < 0.85 else 20))


FITTED = {
    "outliers": [
        lambda r, n, k: planted(r, n, k, np.tile(unit(r, k) * far(r, n, k), (few(r, n), 1))),
        lambda r, n, k: planted(
            r, n, k, unit(r, m := few(r, n, 0.12), k) * far(r, n, k) * r.uniform(1, 1.5, (m, 1))
        ),
        lambda r, n, k: planted(
            r, n, k, unit(r, 2, k)[r.integers(2, size=few(r, n))] * far(r, n, k)
        ),
    ],
    "clusters": [
        lambda r, n, k: groups(r, n, k, [1, r.uniform(1, 3)], r.uniform(4, 12)),
        lambda r, n, k: groups(
            r, n, k, r.uniform(1, 2.5, r.integers(2, 6)), r.uniform(4.5, 10), r.uniform(0, 1)
        ),
        lambda r, n, k: groups(
            r, n, k, r.uniform(1, 2, r.integers(2, 4)), r.uniform(4.5, 30), 0.3, line=True
        ),
    ],
    "heavy-tails": [
        lambda r, n, k: scaled(r, n, k, r.chisquare(np.exp(r.uniform(0.2, 2.1)), n) ** -0.5),
        lambda r, n, k: scaled(r, n, k, r.gamma(r.uniform(0.6, 3), size=n) ** 0.5),
        lambda r, n, k: some_columns(r, n, k, r.standard_t(r.uniform(2, 5), (n, k)), 0.5),
        lambda r, n, k: (
            r.gamma(a := r.uniform(0.5, 1.3), size=(n, k)) ** a * r.choice([-1, 1], (n, k))
        ),
    ],
    "light-tails": [
        lambda r, n, k: r.beta(a := r.uniform(0.85, 2.5), a, (n, k)),
        lambda r, n, k: (
            unit(r, n, k) * r.gamma(k / (b := r.uniform(3.5, 30)), size=(n, 1)) ** (1 / b)
        ),
        lambda r, n, k: some_columns(r, n, k, r.random((n, k)), 0.5),
    ],
    "skewed": [
        lambda r, n, k: some_columns(r, n, k, r.gamma(np.exp(r.uniform(-0.8, 1.8)), size=(n, k))),
        lambda r, n, k: np.expm1(
            r.uniform(0.3, 1.1)
            * (
                np.sqrt(c := r.uniform(0, 0.6)) * r.normal(size=(n, 1))
                + np.sqrt(1 - c) * r.normal(size=(n, k))
            )
        ),
        lambda r, n, k: r.beta(r.uniform(0.7, 2), r.uniform(4, 10), (n, k)),
    ],
}
HELD_OUT = {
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
