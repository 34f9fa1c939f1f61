"""
Arctic sea ice
==============

Section 5.1 of Arribas-Gil and López-Pintado, redone. A year is an individual and a sea is a
component. The paper uses OSI SAF's regional series. This example uses NSIDC's Sea Ice Index, which
draws its regions differently and has no Svalbard. :doc:`/case-studies` discusses the results.

The workbook is read from the folder ``sea_ice`` in ``SKFDA_LDM_DATA``. Without that variable, it is
downloaded from NSIDC.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.base import clone

from skfda_ldm import DepthLDM, RefinedLDM
from skfda_ldm.datasets import load_sea_ice
from skfda_ldm.diagnostics import timing_effects, whyra
from skfda_ldm.outliers import WarpOutlierDetector
from skfda_ldm.plotting import plot_timing_effects, plot_warps

WORKBOOK = "sea_ice/N_Sea_Ice_Index_Regional_Daily_Data_G02135_v4.0.xlsx"
folder = os.environ.get("SKFDA_LDM_DATA")
X = load_sea_ice(*([Path(folder, WORKBOOK)] if folder else []), years=range(1979, 2025))
years, days = np.array(X.sample_names, dtype=int), X.grid_points[0]

# %%
# Five seas freeze over every winter. Greenland and Barents never do, so, as in the paper, the two
# groups are fitted apart.

by_year = plt.cm.ScalarMappable(plt.Normalize(years[0], years[-1]), "viridis")


def draw(ax, curves, title):
    ax.set_prop_cycle(color=by_year.to_rgba(years))
    ax.plot(days, curves.T, linewidth=0.8)
    ax.set_title(title)


fig, axes = plt.subplots(2, 4, figsize=(11, 5), layout="constrained")
for j, sea in enumerate(X.coordinate_names):
    draw(axes.flat[j], X.data_matrix[..., j], sea)
axes[1, 3].remove()
fig.supxlabel("Day of year")
fig.supylabel("Extent (million km²)")
fig.colorbar(by_year, ax=fig.axes, aspect=40)

groups = {"Arctic": X.coordinates[:5], "Atlantic": X.coordinates[5:]}
methods = {"depth": DepthLDM(), "refined": RefinedLDM()}
models = {
    (group, method): clone(estimator).fit(curves)
    for group, curves in groups.items()
    for method, estimator in methods.items()
}

# %%
# Days a decade
# -------------
# Each year's delay is regressed on the year. Negative is earlier. The Arctic seas melt from June to
# August, and freeze from October to November.

decade = pd.Series(years / 10, name="decade")
SEASONS = {"melt": (152, 243), "freeze": (274, 334)}
trends = {
    (group, season): timing_effects(
        models[group, "refined"], curves, decade, order=years, during=during
    )
    for group, curves in groups.items()
    for season, during in SEASONS.items()
}
print(pd.concat({key: each.table for key, each in trends.items()}).loc[:, :"p_amplitude"].round(4))
plot_timing_effects(trends["Arctic", "melt"])

# %%
# A check without the model: the days on which the five seas' total extent passes halfway between
# its winter value and that year's minimum.

total = groups["Arctic"].data_matrix.sum(axis=2)
is_open = total < (total.max(axis=1, keepdims=True) + total.min(axis=1, keepdims=True)) / 2
first_day, last_day = days[is_open.argmax(axis=1)], days[::-1][is_open[:, ::-1].argmax(axis=1)]
for season, day in ("melt", first_day), ("freeze", last_day):
    print(f"{season}: {np.polyfit(decade, day, 1)[0]:.1f} days a decade")

# %%
# The change after 2010
# ---------------------
# The paper finds that, from about 2010, the Arctic year runs early in spring and late in autumn,
# and finds no clear trend in the Atlantic group. A year is early where h(t) − t is positive.

leads = {key: model.individual_warps_.data_matrix[..., 0] - days for key, model in models.items()}

fig, axes = plt.subplots(2, 2, figsize=(10, 6), sharex=True, sharey=True, layout="constrained")
for ax, (key, lead) in zip(axes.flat, leads.items(), strict=True):
    draw(ax, lead, ", ".join(key))
    ax.axhline(0, color="black", linestyle=":")
fig.supxlabel("Day of year")
fig.supylabel("Days early (+) or late (−)")
fig.colorbar(by_year, ax=axes, aspect=40)

# %%
# The table gives the mean lead of 2010 to 2024 over the earlier years, in days. The score is 1 for
# an exact fit and 0 for no warping. WHyRA is near 1 if the seas agree on which years are early.

rows = {}
for key, model in models.items():
    change = leads[key][years >= 2010].mean(axis=0) - leads[key][years < 2010].mean(axis=0)
    rows[key] = {
        "April to June": change[90:181].mean(),
        "October to December": change[273:].mean(),
        "score": model.score(groups[key[0]]),
        "WHyRA": whyra(model).mean_correlation,
    }
print(pd.DataFrame(rows).T.round(2))

# %%
# Years of unusual timing
# -----------------------
# The paper flags no Arctic year, and 2016, 2018 and 2022 in the Atlantic group. Its detectors are
# the boxplot and the outliergram. The "textbook" thresholds apply both, and the magnitude-shape
# plot, with their usual factors. A score above 1 is flagged.

for key, model in models.items():
    print(", ".join(key))
    for thresholds in "textbook", "calibrated":
        table = WarpOutlierDetector(thresholds=thresholds).fit(model).table()
        flagged, highest = table.index[table["outlier"]].tolist(), table["score"].nlargest(3)
        print(f"  {thresholds}: flags {flagged}; highest scores {highest.round(2).to_dict()}")

# %%
# In the paper, the warps of those three years have a bump in summer. Here they are, with their
# ranks by the lead from June to August (1 is the earliest of the 46 years).

PAPER = ["2016", "2018", "2022"]
fig, axes = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
for ax, method in zip(axes, methods, strict=True):
    plot_warps(models["Atlantic", method], deviation=True, highlight=PAPER, ax=ax)
    ax.set(title=f"Atlantic, {method}", ylim=(-80, 80))
    summer = pd.Series(leads["Atlantic", method][:, 151:243].mean(axis=1), X.sample_names)
    print(method, summer.rank(ascending=False).astype(int)[PAPER].to_dict())
plt.show()
