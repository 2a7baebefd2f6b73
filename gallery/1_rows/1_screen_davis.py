"""
Which rows should be checked, and why?
======================================

Two hundred adults were measured, and reported their own height and weight. The screen finds the one
whose height and weight were entered in each other's place, and says what it expected there.
"""

import matplotlib.pyplot as plt

import robustviz as rv

davis = rv.datasets.load("davis")
result = rv.screen(davis)
print(result)
rv.plot_row(result, row=11)
rv.plot_screen(result, hue="sex")
rv.plot_cells(result, n_rows=10)

plt.show()
