"""
In which directions do groups lie apart?
========================================

Three species of penguin in their principal components, and in the coordinates that best separate
them. The rows farthest out are named.
"""

import matplotlib.pyplot as plt

import robustviz as rv

penguins = rv.datasets.load("penguins").dropna().drop(columns="year", errors="ignore")

fig = plt.figure(figsize=(9, 4), layout="constrained")
space = fig.add_subplot(121, projection="3d")
rv.plot_components(
    penguins, scale=True, components=[1, 2, 3], hue="species", legend=False, ax=space
)
rv.plot_components(rv.discriminant(penguins, group="species"), ax=fig.add_subplot(122))
plt.show()
