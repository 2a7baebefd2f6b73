"""
Do groups change differently over repeated visits?
==================================================

A jaw measurement of 16 boys and 11 girls at four ages. The boys' is larger, and it grows in both
groups. The gap seems to widen, but the test of the interaction finds no clear sign of that.
"""

import matplotlib.pyplot as plt

import robustviz as rv

result = rv.within_anova(rv.datasets.load("orthodont"), subject="subject", between="sex")
print(result)
print(result.group_differences[["difference", "lower", "upper", "adjusted"]].round(3))

rv.plot_profiles(result).set_ylabel("Distance (mm)")

plt.show()
