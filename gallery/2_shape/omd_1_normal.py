"""
What does a normal sample look like?
====================================

The points follow the line. A few may leave the pointwise band, as they do in most normal samples;
what counts is the simultaneous band. The detrended view spreads the same picture over the panel.
"""

import matplotlib.pyplot as plt

import robustviz as rv

result = rv.omd(rv.datasets.omd_example(1))

fig, axes = plt.subplots(1, 2, figsize=(8.5, 3.8), layout="constrained")
rv.plot_omd(result, ax=axes[0])
rv.plot_omd(result, detrend=True, legend=False, ax=axes[1])

plt.show()
