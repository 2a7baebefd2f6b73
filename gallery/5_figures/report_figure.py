"""
How do I make one figure for a paper?
=====================================

Three panels at the width of a journal's column, 3.3 inches, saved as PDF with editable text. Every
plot follows the active matplotlib style, so the sizes are set once. Read down: the ordered
distances leave the band, the robust distances show which stars are the cause, and the ellipses
show that those four giants reverse the correlation.
"""

import matplotlib.pyplot as plt

import robustviz as rv

names = {"log.Te": "log temperature", "log.light": "log light intensity"}
stars = rv.datasets.load("stars").rename(columns=names)
flags = rv.outliers(stars, familywise=True)

with plt.rc_context(
    {"font.size": 7.5, "lines.markersize": 4.5, "lines.linewidth": 1.1, "pdf.fonttype": 42}
):
    fig, axes = plt.subplots(3, 1, figsize=(3.3, 7.2), dpi=130, layout="constrained")
    rv.plot_omd(stars, n_labels=0, ax=axes[0]).set_ylabel("Mahalanobis distance")
    rv.plot_distances(flags, n_labels=2, ax=axes[1]).set_ylabel("MCD distance")
    rv.plot_ellipses(flags, n_labels=0, ax=axes[2])
    for letter, ax in zip("abc", axes, strict=True):
        ax.set_title(letter, loc="left", fontweight="bold")
    fig.align_ylabels()
    fig.savefig("stars-figure.pdf")

plt.show()
