"""
What is left when the obvious outliers are gone?
================================================

Two of these 60 rows stand out at once, and they press the other distances below the band. Without
them the curve looks normal, although the scatter matrix shows a cluster of 15: classical distances
can miss a cluster that holds about a quarter of the rows. The legend says that other tests see it.
"""

import matplotlib.pyplot as plt

import robustviz as rv

result = rv.omd(rv.datasets.omd_example(6))

rv.plot_omd_linked(result, n_labels=2)
rv.plot_omd(result.without(), hue="cluster", detrend=True, n_labels=0)

plt.show()
