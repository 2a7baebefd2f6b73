"""
Which outliers hide each other?
===============================

Rows 0 to 13 of these artificial data are outliers. Together they inflate the classical covariance
so much that only two pass the classical cutoff (dashed). All fourteen lie far above the robust one.
The right panel shows the same gap in the ordered robust distances.
"""

import matplotlib.pyplot as plt

import robustviz as rv

hbk = rv.datasets.load("hbk")[["X1", "X2", "X3"]]

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
rv.plot_distances(hbk, ax=axes[0])
rv.plot_omd(hbk, estimator="mcd", ax=axes[1])

plt.show()
