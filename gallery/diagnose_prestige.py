"""
Which rows should be checked, and why?
======================================

The diagnosis says in words how the occupations depart from a normal sample, and which values make
each flagged row odd. The scatter matrix marks those rows.
"""

import matplotlib.pyplot as plt

import robustviz as rv

prestige = rv.datasets.load("prestige").set_index("occupation")[["education", "income", "prestige"]]
result = rv.diagnose(prestige)
print(result)
rv.plot_scatter_matrix(prestige, flagged=result.flagged)

plt.show()
