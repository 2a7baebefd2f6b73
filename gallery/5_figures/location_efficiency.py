"""
What does robustness cost on normal data?
=========================================

The study behind Table 3 of Gnanadesikan and Kettenring (1972), with 1,000 samples in place of 100.
Efficiency is the square root of the ratio of the determinants of two covariance matrices: the
mean's over the estimate's. Medians lose the most, and more so when the columns are correlated.
"""

import matplotlib.pyplot as plt
import numpy as np

import robustviz as rv

estimators = {
    "Hodges-Lehmann": {"method": "hodges-lehmann"},
    "10% trimmed": {"method": "trimmed", "trim": 0.1},
    "25% trimmed": {"method": "trimmed", "trim": 0.25},
    "Median": {"method": "median"},
}
correlations = [0.0, 0.5, 0.9]
rng = np.random.default_rng(0)


def spread(pair, **options):
    estimates = [rv.robust_location(samples, **options) for samples in pair]
    return np.sqrt(np.linalg.det(np.cov(estimates)))


fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.4), sharey=True, layout="constrained")
for ax, n in zip(axes, (20, 60), strict=True):
    first, noise = rng.standard_normal((2, n, 1000))  # each column is one sample
    pairs = [(first, rho * first + np.sqrt(1 - rho**2) * noise) for rho in correlations]
    mean = np.array([spread(pair, trim=0) for pair in pairs])
    for (name, options), marker in zip(estimators.items(), "os^D", strict=True):
        efficiency = mean / [spread(pair, **options) for pair in pairs]
        ax.plot(correlations, efficiency, marker=marker, label=name)
    ax.set(title=f"n = {n}", xlabel="Correlation", xticks=correlations, ylim=(0, 1))
axes[0].set_ylabel("Efficiency against the mean")
axes[0].legend(frameon=False, loc="lower left")

plt.show()
