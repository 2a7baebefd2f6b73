"""
Do hotter stars shine more brightly?
====================================

Four giants, cool but bright, tilt the classical ellipse (dashed) so that the correlation is
negative. The robust ellipse follows the main sequence. The bagplot agrees without assuming an
ellipse, and in the last panel the pairs that involve a giant jump above the line.
"""

import matplotlib.pyplot as plt

import robustviz as rv

stars = rv.datasets.load("stars")

fig, axes = plt.subplots(1, 3, figsize=(13, 4.2), layout="constrained")
rv.plot_ellipses(stars, ax=axes[0])
rv.plot_bag(stars, ax=axes[1])
rv.plot_pairwise_differences(stars["log.Te"], ax=axes[2])

plt.show()
