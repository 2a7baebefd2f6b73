"""
What do the outliers do to the correlations?
============================================

The classical OMD plot of these satellite data finds nothing. Robust distances flag whole clusters
of pixels. Each panel shows only a shadow of the ellipsoid in five columns, so a flagged pixel can
fall inside it. Without the clusters' pull, the correlations with V1 are far stronger.
"""

import matplotlib.pyplot as plt

import robustviz as rv

bushfire = rv.datasets.load("bushfire")
result = rv.outliers(bushfire)
print(result)

rv.plot_ellipses(result)
rv.plot_correlations(bushfire)

plt.show()
