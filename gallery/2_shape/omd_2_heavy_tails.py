"""
Are the tails heavier than normal?
==================================

Heavy tails bow the curve: the middle distances are too small and the largest too large. The shared
symbols show which rows those are. With 500 rows the bow is plain, and against a fitted t
distribution it is gone.
"""

import matplotlib.pyplot as plt

import robustviz as rv

small = rv.datasets.omd_example(2)
large = rv.datasets.make_t(500, df=4)

top, bottom = plt.figure(figsize=(8.5, 8), layout="constrained").subfigures(2)
rv.plot_omd_linked(small, fig=top)
left, right = bottom.subplots(1, 2)
rv.plot_omd(large, ax=left)
rv.plot_omd(large, reference="t", ax=right)

plt.show()
