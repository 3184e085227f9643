"""The benchmark's saved figures beside the paper's, as charts and tables."""

import altair as alt
import pandas as pd

from causal_core.benchmark.figures import POOLED
from causal_core.benchmark.runs import PLANTED_SUITES
from causal_core.records.settings import Settings

METHODS = {
    "refined": "Refined (our default)",
    "triangles": "Triangles, corrected",
    "published": "Algorithm 1 as published",
    "miic": "MIIC",
    "fci": "FCI",
}
MEASURES = {
    "f1": ("F1", "From 0 to 1: high only if most confounders are found and few are false."),
    "precision": ("Precision", "Of the confounders reported, the share that are real."),
    "recall": ("Recall", "Of the confounders planted, the share that are found."),
    "edge_errors": (
        "Edge errors",
        "Missing, extra and misdirected edges. Fewer is better.",
    ),
}
WITHOUT_CAUSE = {
    "no-latent": "The five networks",
    "additive": "Survey answers whose effects add up",
    "binned": "Measurements cut into bands",
    "cancelling": "Effects that nearly cancel",
}
MEASURED_WITHOUT_CAUSE = {
    "measured-no-latent": "Measurements",
    "misfits": "Measurements that fit the model badly",
    "real-shaped": "Tables shaped like 20 real ones",
}
WITH_PAIRS = {
    "networks": "The five networks",
    "networks-relaxed": "The five networks, thresholds relaxed",
    "additive-latent": "Survey answers whose effects add up",
    "measured": "Measurements",
    "measured-gaps": "Measurements with gaps",
    "measured-wide": "Forty measurements",
}
DRAWS = {"networks": "Given up", "networks-relaxed": "Kept, with lower thresholds"}
WITH_GROUP = {
    "group-6": "One cause of 6 columns",
    "group-4": "One cause of 4 columns",
    "real-shaped-hidden": "Tables shaped like 20 real ones, with a column hidden",
}


def main_protocol(saved: pd.DataFrame) -> pd.DataFrame:
    """The figures without the appendix's variations: two latents of two states."""
    is_planted = saved["suite"].isin(PLANTED_SUITES)
    as_in_paper = (saved["latents"] == 2) & (saved["states"] == 2)
    return saved[(saved["max_parents"] == Settings().max_parents) & (as_in_paper | ~is_planted)]


def networks_in(ours: pd.DataFrame) -> list[str]:
    """The networks that have figures, the pooled ones first."""
    names = ours.loc[ours["suite"] == "networks", "network"].unique()
    return sorted(names, key=lambda name: name != POOLED)


def our_curves(ours: pd.DataFrame, network: str) -> pd.DataFrame:
    """Our figures on one network, by method and size."""
    return ours[(ours["suite"] == "networks") & (ours["network"] == network)]


def paper_curves(paper: pd.DataFrame, network: str) -> pd.DataFrame:
    """The paper's figures on one network. It pools nothing, so `POOLED` is their mean."""
    chosen = paper if network == POOLED else paper[paper["network"] == network]
    return chosen.groupby(["method", "rows"], as_index=False)[list(MEASURES)].mean()


def curve_chart(curves: pd.DataFrame, measure: str, beside: pd.DataFrame) -> alt.LayerChart:
    """One measure by size of table, on the same scales as the chart of `beside`."""
    both = pd.concat([curves[["rows", measure]], beside[["rows", measure]]])
    sizes = sorted(both["rows"].unique().tolist())
    top = float(both[measure].max()) if measure == "edge_errors" else 1
    title, methods = MEASURES[measure][0], list(METHODS.values())
    shown = [METHODS[name] for name in METHODS if name in set(curves["method"])]
    legend = alt.Legend(title=None, orient="bottom", columns=1, values=shown, symbolOpacity=1)
    base = alt.Chart(curves.assign(method=curves["method"].map(METHODS))).encode(
        x=alt.X("rows:Q", title="Rows")
        .scale(type="log", domain=[sizes[0], sizes[-1]], nice=False, padding=14)
        .axis(values=sizes, format=","),
        color=alt.Color("method:N", legend=legend).scale(domain=methods, scheme="dark2"),
    )
    y = alt.Y(f"{measure}:Q", title=title).scale(domain=[0, top])
    dots = base.mark_point(filled=True, size=80, opacity=1).encode(
        y=y,
        shape=alt.Shape("method:N", legend=legend).scale(domain=methods),
        tooltip=[
            alt.Tooltip("method:N", title="Method"),
            alt.Tooltip("rows:Q", title="Rows", format=","),
            alt.Tooltip(f"{measure}:Q", title=title, format=".2f"),
        ],
    )
    layers = [base.mark_line().encode(y=y), dots]
    if measure == "f1" and "f1_low" in curves:
        band = base.mark_area(opacity=0.13).encode(y=alt.Y("f1_low:Q", title=title), y2="f1_high:Q")
        layers.insert(0, band)
    return alt.LayerChart(layer=layers, height=460)


def reproduction_table(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Algorithm 1's F1 in our runs and in the paper's, wherever both have a figure."""
    published = ours[(ours["suite"] == "networks") & (ours["method"] == "published")]
    both = published.merge(paper, on=["network", "rows", "method"], suffixes=("", "_paper"))
    verdict = pd.Series("agrees", both.index)
    verdict[both["f1_paper"] > both["f1_high"]] = "ours is lower"
    verdict[both["f1_paper"] < both["f1_low"]] = "ours is higher"
    # Resampling tables that all gave the same gives an interval of no width, which says nothing.
    verdict[both["f1_low"] == both["f1_high"]] = "too few found to say"
    return pd.DataFrame(
        {
            "Network": both["network"],
            "Rows": both["rows"].map("{:,}".format),
            "The paper's F1": both["f1_paper"].map("{:.2f}".format),
            "Our F1 (95% interval)": [
                f"{row.f1:.2f} ({row.f1_low:.2f} to {row.f1_high:.2f})" for row in both.itertuples()
            ],
            "Verdict": verdict,
        }
    )


def draws_table(ours: pd.DataFrame) -> pd.DataFrame:
    """Both draws of the paper's protocol, pooled, for the methods and sizes that have both."""
    pooled = ours[ours["suite"].isin(DRAWS) & (ours["network"] == POOLED) & (ours["tables"] > 0)]
    both = pooled[pooled.duplicated(["rows", "method"], keep=False)]
    both = both.sort_values(["rows", "method", "suite"], ascending=[True, False, True])
    return pd.DataFrame(
        {
            "Rows": f"{row.rows:,}",
            "Method": METHODS[row.method],
            "A pair that fails is": DRAWS[row.suite],
            "Found": f"{row.right:.0f} of {row.planted:.0f}",
            "False": f"{row.false:.0f}",
            "F1 (95% interval)": f"{row.f1:.2f} ({row.f1_low:.2f} to {row.f1_high:.2f})",
        }
        for row in both.itertuples()
    )


def measured_table(ours: pd.DataFrame) -> pd.DataFrame:
    """Each method on tables of measurements, pooled over their shapes."""
    pooled = ours[ours["network"] == POOLED].sort_values(
        ["rows", "method"], ascending=[True, False]
    )
    planted, calm = (pooled[pooled["suite"] == s] for s in ("measured", "measured-no-latent"))
    both = planted.merge(calm, on=["rows", "method"], suffixes=("", "_calm"))
    return pd.DataFrame(
        {
            "Rows": f"{row.rows:,}",
            "Method": METHODS[row.method],
            "Found": f"{row.right:.0f} of {row.planted:.0f}",
            "False": f"{row.false:.0f}",
            "F1": f"{row.f1:.2f}",
            "False, with none planted": f"{row.false_calm:.0f} in {row.tables_calm} tables",
        }
        for row in both.itertuples()
    )


def false_alarm_table(ours: pd.DataFrame) -> pd.DataFrame:
    """For each kind of table with no hidden cause, the confounders that each method reports."""
    sums = _totals(ours, WITHOUT_CAUSE)
    cells = sums["false"].map("{:,.0f}".format) + sums["tables"].map(" in {:,.0f} tables".format)
    table = cells.unstack("method", fill_value="not run")
    table = table.reindex(index=[s for s in WITHOUT_CAUSE if s in table.index])
    table = table[[method for method in METHODS if method in table]]
    return table.rename(index=WITHOUT_CAUSE, columns=METHODS).rename_axis(index=None, columns=None)


def group_table(ours: pd.DataFrame) -> pd.DataFrame:
    """How often the default method finds a cause of many columns, and reports one falsely.

    It has every suite, so that no false group is left out. The docs are tested against it.
    """
    calm = WITHOUT_CAUSE | MEASURED_WITHOUT_CAUSE
    suites = WITH_GROUP | {suite: f"{title}, with nothing hidden" for suite, title in calm.items()}
    suites |= {suite: f"{title}, with causes of pairs" for suite, title in WITH_PAIRS.items()}
    sums = _totals(ours[ours["method"] == "refined"], suites).droplevel("method")
    sums["only_possible"] = sums["groups_reported"] - sums["groups_found"]
    cells = sums.map("{:,.0f}".format)
    cells.loc[~cells.index.isin(WITH_GROUP), ["groups_found", "only_possible"]] = "–"
    return pd.DataFrame(
        {
            "Kind of table": title,
            "Suite": suite,
            "Tables": cells.at[suite, "tables"],
            "Supported: found": cells.at[suite, "groups_found"],
            "Supported: false": cells.at[suite, "groups_false"],
            "Only possible: found": cells.at[suite, "only_possible"],
            "Only possible: false": cells.at[suite, "groups_possible"],
        }
        for suite, title in suites.items()
        if suite in cells.index
    )


def _totals(ours: pd.DataFrame, suites: dict[str, str]) -> pd.DataFrame:
    cells = ours[ours["suite"].isin(suites) & (ours["network"] != POOLED)]
    counted = ["tables", "false", *(name for name in cells if str(name).startswith("groups_"))]
    return cells.groupby(["suite", "method"])[counted].sum()
