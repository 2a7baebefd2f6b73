"""
What does each pattern look like?
=================================

One generated sample for each verdict of `diagnose`, with its ordered distances against a normal
sample's. Outliers jump away at the top. Clusters and light tails flatten the curve. Heavy tails and
skewness both bend it upward, so the diagnosis also measures skewness to tell them apart.
"""

import matplotlib.pyplot as plt
import numpy as np

import robustviz as rv

samples = [
    rv.datasets.make_normal(200),
    rv.datasets.make_clusters([195, 5], centers=[[0, 0], [6, 6]]),
    rv.datasets.make_clusters([110, 90], centers=[[0, 0], [6, 6]]),
    rv.datasets.make_t(200, df=3),
    np.random.default_rng(0).random((200, 2)),
    rv.datasets.make_gumbel(200),
]

fig, grid = plt.subplots(2, 3, figsize=(10, 6.4), layout="constrained")
for ax, sample in zip(grid.flat, samples, strict=True):
    result = rv.diagnose(sample)
    rv.plot_omd(result.omd, n_labels=0, ax=ax)
    ax.set(title=result.pattern, xlabel="Median distance", ylabel="Distance")

plt.show()
