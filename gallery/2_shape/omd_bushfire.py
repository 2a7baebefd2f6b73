"""
Are the bushfire data multivariate normal?
==========================================

Each point is one pixel's distance from the centre, ordered, against where a normal sample would
put it. The curve moves in steps and leaves the pointwise band, but it stays inside the simultaneous
one and no pixel is flagged. These data are known to hold clusters of outliers, which hide each
other from classical distances: a large p-value is no proof of normality. The legend names what
other tests see.
"""

import matplotlib.pyplot as plt

import robustviz as rv

result = rv.omd(rv.datasets.load("bushfire"))
print(result)

rv.plot_omd(result)

plt.show()
