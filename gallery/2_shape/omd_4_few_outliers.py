"""
Are there a few outliers?
=========================

One outlier stands far above the band. Five together inflate the covariance, so that none is far
enough out to be flagged, but they lift the top of the curve. Delete them and look again: the rest
is normal.
"""

import matplotlib.pyplot as plt

import robustviz as rv

one = rv.datasets.make_clusters([59, 1], centers=[[0, 0], [4, 4]])
five = rv.omd(rv.datasets.omd_example(4))

fig, axes = plt.subplots(1, 3, figsize=(12, 3.9), layout="constrained")
rv.plot_omd(one, n_labels=1, ax=axes[0]).set_title("One outlier")
rv.plot_omd(five, hue="cluster", n_labels=0, ax=axes[1]).set_title("Five outliers")
rest = five.without(five.distances.nlargest(5).index)
rv.plot_omd(rest, n_labels=0, ax=axes[2]).set_title("Without the five largest distances")

plt.show()
