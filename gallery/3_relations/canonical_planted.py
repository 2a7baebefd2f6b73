"""
Is the relation between two sets of variables real?
===================================================

Two generated sets of variables are independent, but row 0 is large in both. It alone makes the
first canonical correlation: it lies far out along the diagonal, and far below the band of log x².
"""

import matplotlib.pyplot as plt

import robustviz as rv

data = rv.datasets.make_clusters([1, 49], centers=[[7] * 4, [0] * 4])
result = rv.canonical(data, x=["x1", "x2"], y=["x3", "x4"])
print(result, result.without(0), sep="\n")
rv.plot_canonical(result, n_labels=1)

plt.show()
