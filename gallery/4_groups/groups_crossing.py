"""
What does the classical ANCOVA miss?
====================================

In these generated data one group bends up and the other down. Parallel straight lines fit both
about equally, so the classical t of the group is small. The groups differ at both ends and in the
middle, in opposite directions, and the filled points say where.
"""

import matplotlib.pyplot as plt
import numpy as np

import robustviz as rv

x = np.tile(np.linspace(-2, 2, 100), 2)
sign = np.repeat([1, -1], 100)
noise = rv.datasets.make_g_and_h(200, h=0.2).x1
data = {
    "Dose": x,
    "Response": x + sign * (x**2 - 4 / 3) + noise,
    "Group": np.where(sign > 0, "A", "B"),
}

design = np.column_stack([np.ones(200), x, sign])
slopes, (squares,), *_ = np.linalg.lstsq(design, data["Response"])
print(f"Classical t of the group: {slopes[2] / np.sqrt(squares / 197 / 200):.1f}")

result = rv.ancova(data, x="Dose", y="Response", group="Group", span=0.4)
print(result)
rv.plot_ancova(result)

plt.show()
