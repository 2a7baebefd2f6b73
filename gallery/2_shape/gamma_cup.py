"""
Is there a hole in the data?
============================

Generated points near a paraboloid, after example 2 of Gnanadesikan and Kettenring (1972). The
scatter plot from above shows nothing odd. In the gamma plot of the squared distances the smallest
values lie well above the band: no point is near the centre, because the cloud is a cup.
"""

import matplotlib.pyplot as plt

import robustviz as rv

cup = rv.datasets.make_cup(120)

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
rv.plot_ellipses(cup, show=["x1", "x2"], method="ogk", n_labels=0, ax=axes[0])
rv.plot_gamma((rv.mahalanobis(cup) ** 2).rename("Squared distance"), shape=1.5, ax=axes[1])

plt.show()
