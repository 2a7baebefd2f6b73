"""
Does a correlation rest on one row?
===================================

Each point is the correlation of income with education, as Fisher's z, with one occupation left
out. Points at the right are rows that weaken the correlation, and those at the left strengthen it.
The band bends because these values have long tails even in normal data.
"""

import matplotlib.pyplot as plt

import robustviz as rv

prestige = rv.datasets.load("prestige")
rv.plot_deletion_correlations(prestige, columns=["education", "income"], labels="occupation")

plt.show()
