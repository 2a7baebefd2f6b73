"""
What do the outliers do to the correlations?
============================================

The classical OMD plot of these satellite data finds nothing. Robust distances flag whole clusters
of pixels, and the scatter matrix shows them away from a thin ellipse. Without their pull, the
correlations are far stronger.
"""

import matplotlib.pyplot as plt

import robustviz as rv

bushfire = rv.datasets.load("bushfire")
result = rv.outliers(bushfire)
print(result)

rv.plot_ellipses(result)
rv.plot_correlations(bushfire)

plt.show()
