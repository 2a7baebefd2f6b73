"""
How do groups differ, and which rows blur the difference?
=========================================================

In the manner of example 9 of Gnanadesikan and Kettenring (1972), on the iris data. One coordinate
holds nearly all the separation. The normal plots are not quite parallel, so the species are not
equally spread along it. The gamma plot shows no flower too far from its own species.
"""

import matplotlib.pyplot as plt

import robustviz as rv

result = rv.discriminant(rv.datasets.load("iris"), group="Species")
print(result)
rv.plot_discriminant(result)

plt.show()
