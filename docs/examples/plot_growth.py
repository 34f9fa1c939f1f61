"""
The growth spurt: free ends and landmarks
=========================================

How much earlier do girls reach their growth spurt than boys? A child who is late is late at the
last measurement too, so the warps must not be tied at the ends.

The data are the heights of 39 boys and 54 girls in the Berkeley Growth Study, from the R package
fda (Ramsay, Hooker and Graves). :doc:`/case-studies` says where to put the file.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from skfda import FDataGrid

from skfda_ldm import RefinedLDM, apply_warps
from skfda_ldm.diagnostics import event_times, timing_effects
from skfda_ldm.io import read_curves
from skfda_ldm.plotting import plot_timing_effects

file = Path(os.environ.get("SKFDA_LDM_DATA", "."), "fda/growth.rda")
data = read_curves(file, sheet=["growth$hgtm", "growth$hgtf"], covariates="sheet name")
names, ages = data.curves.sample_names, data.curves.grid_points[0]
heights = data.curves.data_matrix[..., 0]
sex = data.covariates["sheet name"].map({"hgtm": "boy", "hgtf": "girl"}).rename("sex")

school = ages >= 7
velocities, ages = np.gradient(heights, ages, axis=1)[:, school], ages[school]
X = FDataGrid(velocities, ages, sample_names=names, argument_names=["age (years)"])
model = RefinedLDM(ends="free").fit(X)


def draw(ax, curves, title):
    for group, colour in ("boy", "C0"), ("girl", "C1"):
        values = curves.data_matrix[(sex == group).to_numpy(), :, 0]
        lines = ax.plot(curves.grid_points[0], values.T, color=colour, alpha=0.5, linewidth=0.8)
        lines[0].set_label(f"{group}s")
    ax.set(title=title, xlabel="Age")


# %%
# A registered curve stops where the child was no longer measured. ``apply_warps`` registers
# another signal of the same children, here the height itself.

stature = X.copy(data_matrix=heights[:, school])
fig, axes = plt.subplots(1, 3, figsize=(11, 3.6), layout="constrained")
draw(axes[0], X, "Growth, cm a year")
draw(axes[1], model.transform(X), "Growth, registered")
draw(axes[2], apply_warps(stature, model.individual_warps_), "Height in cm, registered")
axes[0].legend()

# %%
# Girls against boys
# ------------------
# The first row is the shift of the whole curve, and the second the delay at the pattern's peak.

overall, at_spurt = (timing_effects(model, X, sex, during=during) for during in (None, "peak"))
table = pd.concat({"shift": overall.table, "spurt": at_spurt.table})
print(table.loc[:, :"p_amplitude"].round(4))
plot_timing_effects(overall)

peaks = event_times(model, X, at="peak").set_index("id")
print(peaks.groupby(sex)[["time", "se"]].mean().round(2))

# %%
# Landmarks
# ---------
# Where an event's time is known, the warps can be made to line it up. Here it is each child's
# fastest growth after age 9, which is unknown (NaN) if that falls on the first or last age.

teens = ages >= 9
fastest = pd.Series(ages[teens][velocities[:, teens].argmax(axis=1)], names, name="spurt")
fastest = fastest.where(fastest.between(9, 18, inclusive="neither"))
print(fastest.groupby(sex).agg(["mean", "count"]).round(2))
marked = RefinedLDM(ends="free").fit(X, landmarks=fastest.to_frame())

fig, axes = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
draw(axes[0], marked.transform(X), "Growth, registered with the landmark")
axes[1].errorbar(fastest, peaks["time"], 1.96 * peaks["se"], fmt=".", color="dimgrey", lw=0.7)
axes[1].axline((12, 12), slope=1, color="grey", linestyle=":")
axes[1].set(xlabel="Age at the fastest measured growth", ylabel="Age at the spurt, no landmark")
plt.show()
