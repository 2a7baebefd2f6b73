"""
Are these data normal, and which rows are odd?
==============================================

Each point is one penguin's distance from the centre of four body measurements, ordered, against
where a normal sample would put it. The curve is flatter than the line and leaves the band, the
mark of clusters; here, of three species. One bird is flagged as too far out.
"""

from pathlib import Path

import robustviz as rv

sizes = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]
result = rv.omd(rv.datasets.load("penguins").dropna(subset=sizes), columns=sizes)
print(result)

path = Path("penguins-omd.png").resolve()
rv.plot_omd(result, hue="species", n_labels=1).figure.savefig(path, dpi=110)
print(f"The figure is in {path}")
