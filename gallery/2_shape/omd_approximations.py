"""
How good are the fast envelopes?
================================

Lines are the exact envelope and points an approximation. Independent chi-square or Beta draws give
a band that is far too wide in a small sample. Rescaling them to the sum that real squared
distances have, the D-type step, removes most of the error.
"""

import matplotlib.pyplot as plt

import robustviz as rv

rv.plot_approximations(60, 2)
rv.plot_approximations(20, 5)

plt.show()
