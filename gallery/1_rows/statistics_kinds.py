"""
In what way is a row odd?
=========================

Each statistic looks for one effect. The rows at the top of the first two panels inflate the scale
and steer the first components; those at the top of the last steer the last components; and the
generalised distance sees all directions alike. A row need not stand out in all.
"""

import matplotlib.pyplot as plt

import robustviz as rv

rv.plot_outlier_statistics(
    rv.datasets.load("prestige"), labels="occupation", scale=True, n_labels=1
)

plt.show()
