"""
How do I draw one panel for each group?
=======================================

Every one-panel plot works in seaborn's ``FacetGrid``. Here each species has a panel and each sex a
smooth. At equal flipper lengths, males are the heavier, most clearly among Adelie and Gentoo.
"""

import matplotlib.pyplot as plt
import seaborn as sns

import robustviz as rv

penguins = rv.datasets.load("penguins").dropna()
grid = sns.FacetGrid(penguins, col="species", hue="sex", palette="colorblind")
grid.map_dataframe(rv.plot_smooth, x="flipper_length_mm", y="body_mass_g")
grid.set_titles("{col_name}").add_legend()
plt.show()
