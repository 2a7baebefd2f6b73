"""
Are penguins normal, together or species by species?
====================================================

The first panel pools the three species, and its colours show where each falls. The others analyse
one species each. A label names a bird's row in the table, for a check of its measurements.
"""

import matplotlib.pyplot as plt

import robustviz as rv

sizes = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]
penguins = rv.datasets.load("penguins").dropna(subset=sizes)

fig, axes = plt.subplots(2, 2, figsize=(9, 7.5), layout="constrained")
rv.plot_omd(penguins, columns=sizes, hue="species", ax=axes[0, 0]).set_title("All species")
for ax, (species, birds) in zip(axes.flat[1:], penguins.groupby("species"), strict=True):
    rv.plot_omd(birds, columns=sizes, ax=ax).set_title(species)

plt.show()
