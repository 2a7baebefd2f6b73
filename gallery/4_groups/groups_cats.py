"""
Do two groups differ at equal values of a covariate?
====================================================

Male cats have heavier hearts, but they are also heavier. The lower panel compares the sexes'
median heart weights among cats of about the same body weight. Every interval holds 0, and in the
second figure the point of no difference lies inside the 95% region.
"""

import matplotlib.pyplot as plt

import robustviz as rv

result = rv.ancova(rv.datasets.load("cats"), x="Bwt", y="Hwt", group="Sex")
print(result)
rv.plot_ancova(result)
rv.plot_bootstrap_cloud(result)

plt.show()
