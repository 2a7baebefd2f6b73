"""
Are the data skewed?
====================

Under skewness the smaller distances rise too slowly and fall below the band, and then the largest
jump above it. Against a fitted Gumbel exponential distribution the pattern is gone.
"""

import matplotlib.pyplot as plt

import robustviz as rv

small = rv.datasets.omd_example(3)
large = rv.datasets.make_gumbel(500, theta=1)

top, bottom = plt.figure(figsize=(8.5, 8), layout="constrained").subfigures(2)
rv.plot_omd_linked(small, fig=top)
left, right = bottom.subplots(1, 2)
rv.plot_omd(large, ax=left)
rv.plot_omd(large, reference="gumbel", ax=right)

plt.show()
