"""
Is a value odd for its own subject?
===================================

A jaw was measured in 27 children at four ages. One boy's measures 31 mm at age 12, which is usual
among all the children, but not between his own 20.5 and 26. ``subject=`` and ``time=`` let the
screen see that.
"""

import matplotlib.pyplot as plt

import robustviz as rv

jaws = rv.datasets.load("orthodont").melt(["subject", "sex"], var_name="age", value_name="distance")
jaws["age"] = jaws["age"].str.removeprefix("age").astype(int)
result = rv.screen(jaws, subject="subject", time="age", alpha=0.025)
print(result)
rv.plot_row(result, row=62)

plt.show()
