"""
What does one outlier do to the distances between rows?
=======================================================

Generated data, after examples 7 and 8 of Gnanadesikan and Kettenring (1972): 25 normal rows, with
4 added to each value of row 0. Its pairs lift the top of the F plot, and in the dendrogram it is
the last to join.
"""

import matplotlib.pyplot as plt

import robustviz as rv

data = rv.datasets.make_clusters([1, 24], centers=[[4, 4, 4], [0, 0, 0]])
print(rv.wilks_test(data))

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
rv.plot_interpoint(data, ax=axes[0])
rv.plot_dendrogram(data, ax=axes[1])

plt.show()
