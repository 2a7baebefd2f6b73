"""
Are there two clusters?
=======================

With 25 of 60 rows in a second cluster no row stands out. The sign is a curve that is flatter than
the line: the smallest distances are too large, because no row lies in the gap at the centre.
"""

import matplotlib.pyplot as plt

import robustviz as rv

rv.plot_omd_linked(rv.datasets.omd_example(5), n_labels=0)

plt.show()
