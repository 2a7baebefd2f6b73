"""
Is the shape the same in every group?
=====================================

Within each species, longer bills are deeper, although the pooled data slope the other way. The
second figure puts a robust smooth into a faceted seaborn plot.
"""

import matplotlib.pyplot as plt
import seaborn.objects as so

import robustviz as rv

penguins = rv.datasets.load("penguins").dropna()
pair = {"x": "bill_length_mm", "y": "bill_depth_mm"}
rv.plot_smooth(penguins, **pair, hue="species", method="loess", degree=1, robust=True)

plot = so.Plot(penguins, **pair, color="species").facet("sex").add(so.Dots(pointsize=2))
plot = plot.add(so.Line(), rv.RobustSmooth()).add(so.Band(), rv.RobustSmooth())
plot.layout(size=(7.5, 3.5), extent=(0, 0, 0.8, 1)).plot(pyplot=True)

plt.show()
