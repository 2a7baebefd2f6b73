"""
How does this table depart from normal?
=======================================

The diagnosis finds that the occupations are skewed, and names the transform that helps. The scatter
matrix shows them on the new scales, where no row is odd enough to be flagged.
"""

import matplotlib.pyplot as plt

import robustviz as rv

prestige = rv.datasets.load("prestige").set_index("occupation")[["education", "income", "prestige"]]
result = rv.diagnose(prestige)
print(result)
symmetric = rv.symmetrize(prestige)
names = {name: f"{name} ({how})" for name, how in symmetric.transforms.items() if how != "none"}
rv.plot_scatter_matrix(symmetric.data.rename(columns=names), flagged=result.flagged)

plt.show()
