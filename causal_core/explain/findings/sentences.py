"""A whole result in plain words: the answer, what was examined, and the caveats."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from causal_core.data.preparation.announce import SMALL_TABLE
from causal_core.explain.design import what_rows_are
from causal_core.explain.findings import within
from causal_core.explain.findings.groups import describe_kinds, without_its_noise
from causal_core.explain.findings.models import model_wording
from causal_core.explain.findings.pairs import describe_shortfall
from causal_core.explain.findings.selection import describe_selection
from causal_core.explain.findings.series import describe_own_past, is_own_past
from causal_core.records.catalogue import DEFAULT_MODEL, View, view_of
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import (
    LinkStatus,
    Triangle,
    Verdict,
)
from causal_core.records.graph import Dag, unordered
from causal_core.records.group import Doubt, Group
from causal_core.records.phrases import counted, joined, names, pair, quoted, score
from causal_core.records.result import Result

UNSEEN = (
    "Some confounders cannot be seen in any data, however large: where a variable has no other "
    "measured cause, or one of the two also affects the other, a hidden cause looks just like an "
    "arrow."
)
DIRECTIONS_ARE_GUESSES = (
    "The directions of the arrows are guesses from the data alone. Say what comes first to "
    "correct them."
)
OTHER_READINGS = (
    "The same pattern can come from a cause that was measured only coarsely, from how the rows "
    "were selected, or from effects that happen to cancel."
)


def answer(result: Result) -> str:
    """The answer: first what the table's units, times and places show, and then the rest."""
    kinds = leading_kinds(result)
    found = describe_kinds(kinds) if kinds else [_what_was_found(result)]
    if kinds and (others := len(result.possible_groups) + len(result.possible) - 1):
        verb = "is" if others == 1 else "are"
        found.append(f"{counted(others, 'further finding')} {verb} possible too.")
    return " ".join([*within.lead(result), *found, *_rival_readings(result)])


def leading_kinds(result: Result) -> Group | None:
    """The populations with which the answer leads: plain ones, where nothing is supported."""
    kinds = (group for group in result.possible_groups if group.has_plain_kinds)
    return None if result.supported or result.groups else next(kinds, None)


def _rival_readings(result: Result) -> list[str]:
    """What would pass for a hidden cause in this table: selection, or columns that interact."""
    said = {
        "selection": "Selecting the rows on {} would explain their links, with nothing hidden.",
        "interaction": "{} interact, which by itself links their effects.",
    }
    noticed = (notice for notice in result.warnings if notice.code in said)
    return [
        *describe_selection(result),
        *(said[n.code].format(names(n.columns, 6)) for n in noticed),
    ]


def describe_sampling(dataset: Dataset) -> str:
    """The design, such as "weighted by “w”, in 30 clusters of “school”". Empty for a simple one."""
    sampling, parts = dataset.sampling, []
    if sampling.weighted_by:
        parts.append(f"weighted by {quoted(sampling.weighted_by)}")
    if count := sampling.cluster_count:
        of = quoted(sampling.cluster_by) if sampling.cluster_by else "identical rows"
        parts.append(f"in {counted(count, 'cluster')} of {of}")
    if sampling.times is not None:
        parts.append(f"timed by {quoted(sampling.time) if sampling.time else 'their order'}")
    if sampling.place:
        parts.append(f"placed by {names(sampling.place)}")
    return ", ".join(parts)


def describe_structure(result: Result) -> list[str]:
    """What a row is, and within what the graph was learnt. Empty for independent rows."""
    if not result.keys:
        return []
    rows = what_rows_are(result.dataset.sampling, result.dataset.rows)
    points = [rows, *within.describe_learning(result), describe_own_past(result)]
    return [point for point in points if point]


def _what_was_found(result: Result) -> str:
    found = [_pairs_found(result)] if result.supported else []
    found += [_groups_found(result.groups)] if result.groups else []
    doubted = [*filter(None, [_possible_groups(result), _possible_pairs(result)])]
    none = "no other hidden confounder" if within.lead(result) else "no hidden confounder"
    if result.possible_groups and not found:
        sentence = f"{joined(doubted)}, but the data cannot settle it"
    else:
        sentence = ", and ".join(found) or (
            f"{none} was found among these {len(result.dataset.present.columns)} variables"
        )
        if doubted:
            sentence += f"; {joined(doubted)} but not supported"
        elif not found:
            sentence += ", which does not mean that there is none"
    if within.lead(result) and not sentence.startswith(none):
        return f"Beyond that, {sentence}."
    return f"{sentence[0].upper()}{sentence[1:]}."


def _groups_found(groups: Sequence[Group]) -> str:
    if len(groups) == 1:
        (group,) = groups
        cause = quoted(group.title) if group.title else "one hidden cause"
        cause += ", which was left out," if group.title and not group.name else ""
        caveat = " (a close call)" if group.is_close_call else ""
        return (
            without_its_noise(group) or f"{cause} may lie behind {_columns(group.columns)}"
        ) + caveat
    close = sum(group.is_close_call for group in groups)
    caveat = f" ({counted(close, 'close call')})" if close else ""
    return f"hidden causes may lie behind {len(groups)} groups of columns{caveat}: {_each(groups)}"


def _possible_groups(result: Result) -> str:
    groups, further = result.possible_groups, "further " if result.groups else ""
    if len(groups) == 1:
        (group,) = groups
        said = f"a {further}hidden cause of {_columns(group.columns)} is possible"
        if group.likely_column and Doubt.ONE_COLUMN in group.missing:
            said += f" (it may be just {quoted(group.likely_column)} without its noise)"
        return said
    return f"{len(groups)} {further}hidden causes are possible ({_each(groups)})" if groups else ""


def _each(groups: Sequence[Group]) -> str:
    """By its name, or by its first column."""
    return joined(
        [
            quoted(group.title)
            if group.title
            else f"{quoted(group.likely_column)} without its noise"
            if group.likely_column and not group.missing
            else f"{quoted(group.columns[0])} with {len(group.columns) - 1} others"
            for group in groups
        ]
    )


def _possible_pairs(result: Result) -> str:
    if not (count := len(result.possible)):
        return ""
    verb = f"({names(result.possible[0].between)}) is" if count == 1 else "are"
    return f"{counted(count, 'further pair' if result.supported else 'pair')} {verb} possible"


def describe_model(dataset: Dataset) -> str:
    """Which model is used, and why."""
    reason = f", because {dataset.model_reason}" if dataset.model_reason else ""
    name = dataset.model or DEFAULT_MODEL
    summary = model_wording(name).summary
    if view_of(name) is View.BANDS and any(c.kind == "measurement" for c in dataset.columns):
        summary += ", and measurements are cut into bands"
    return f"The model is “{name}”{reason}. In it {summary}."


def found_nothing(result: Result) -> bool:
    """Whether no pair and no group is supported, and no link goes or shrinks within."""
    return not (result.supported or result.groups or within.confounded(result))


def examined(result: Result) -> str:
    """What the search looked at, in one sentence."""
    data = result.dataset.present
    links = counted(sum(not is_own_past(result.dataset, edge) for edge in result.dag.edges), "link")
    parts = [f"the best-fitting graph ({links}, {_triangles(result)})"]
    if result.settings.method == "refined":
        pairs = len(result.confounders) + len(result.rejected)
        if pairs:
            parts.append(f"{counted(pairs, 'likely pair')} in detail")
        if result.settings.groups:
            parts.append("whether one cause lies behind many columns")
    if result.within:
        parts.append(f"the slopes of {counted(len(result.within), 'link')} at two scales")
    drawn = f"{describe_sampling(data)}, " if data.sampling else ""
    if result.keys and not data.sampling.weighted_by:
        drawn = ""  # `describe_structure` has said it
    return (
        f"In {counted(data.rows, 'row')} of {len(data.columns)} variables, {drawn}the search "
        f"examined {joined(parts)}."
    )


def unseen(result: Result) -> str:
    """Which confounders no table like this could show."""
    if not result.keys:
        return UNSEEN
    return f"Apart from what a whole unit, period or area shares, s{UNSEEN[1:]}"


def none_found_title(result: Result) -> str:
    """The heading of `none_found`."""
    if within.confounded(result):
        return "What else could be hidden"
    return "No single pair was found" if result.all_groups else "What “none found” means"


def none_found(result: Result) -> list[str]:
    """The rest of the answer when no pair is supported: what was examined, and what is unseen."""
    points = [
        examined(result),
        unseen(result),
        describe_hiding_places(result),
        *too_few_cases(result),
    ]
    if result.settings.method == "triangles":
        points.append("The triangle rules miss many confounders that the refined method finds.")
    return [point for point in points if point]


def too_few_cases(result: Result) -> list[str]:
    """A sentence on the low power of a small table or of few clusters, if that applies."""
    if result.dataset.rows < (few := SMALL_TABLE[view_of(result.model)]):
        return [
            f"With fewer than about {few:,} rows, even a strong hidden cause of two variables "
            f"is {model_wording(result.model).missed} missed."
        ]
    if (result.dataset.sampling.cluster_count or few) < few and _has_cluster_columns(result):
        return [
            "A column that is the same throughout a cluster has only as many cases as there are "
            f"clusters. Below about {few:,}, a hidden cause of such columns is mostly missed."
        ]
    return []


def _has_cluster_columns(result: Result) -> bool:
    """Whether some column is the same throughout each cluster."""
    dataset, clusters = result.dataset.present, result.dataset.sampling.clusters
    assert clusters is not None

    def is_constant(name: str) -> bool:
        values, one_each = dataset.values(name), np.zeros(len(clusters))
        known = ~np.isnan(values)
        one_each[clusters[known]] = values[known]
        return bool((one_each[clusters] == values)[known].all())

    return any(map(is_constant, dataset.names))


def describe_hiding_places(result: Result) -> str:
    """How many links could hide a confounder. Empty if there are none to speak of."""
    statuses = Counter(result.links.values())
    if not (exposed := statuses[LinkStatus.EXPOSED]):
        beside = "A hidden cause could still act beside any link of the final graph."
        return beside if statuses[LinkStatus.CLEARED] else ""
    share = f"{exposed:,} of the {counted(len(result.links), 'link')}"
    if exposed == len(result.links):
        share = "Every link" if exposed > 1 else "The one link"
    return f"{share} in the final graph could still hide a confounder."


def describe_dag(dag: Dag) -> str:
    """Whether the DAG is proven best."""
    limit = f"at most {counted(dag.max_parents, 'parent')} for each variable"
    if dag.proven_optimal:
        return f"It is proven best: no DAG with {limit} scores higher."
    if dag.bound is not None:
        return (
            f"It is not proven best. The search stopped at its limit, and a DAG with {limit} "
            f"could score up to {score(dag.bound - dag.bic)} higher."
        )
    return f"It is the best that the {dag.search} search found with {limit}, but not proven best."


def no_triangles(result: Result) -> str:
    """What it means that the learnt DAG has no triangles."""
    sentence = (
        "The learnt DAG has no triangles, so the triangle rules had nothing to judge. A hidden "
        "cause makes one only when it is strong and there are many rows."
    )
    if result.settings.method == "refined":
        sentence += " The refined method does not wait for one: it also weighs pairs directly."
    return sentence


def describe_overruling(result: Result, triangle: Triangle) -> str:
    """Why a latent triangle's pair is no ↔ in the final graph. Empty if it is one."""
    if triangle.verdict is not Verdict.LATENT or triangle.pair is None:
        return ""
    ends = unordered(*triangle.pair)
    if ends in result.cpdag.bidirected:
        return ""
    cases = [case for case in result.confounders + result.rejected if case.between == ends]
    reasons = [describe_shortfall(lack) for case in cases for lack in case.missing]
    return " ".join(["The final answer does not count this pair as supported.", *reasons])


def has_guessed_directions(result: Result) -> bool:
    """Whether some link's direction rests on the data alone, and not on knowledge or on time."""
    is_same_step = (result.dataset.past.keys().isdisjoint(edge) for edge in result.links)
    return any(is_same_step) and not result.settings.knowledge.is_about_arrows


def caveats(result: Result) -> list[str]:
    """What to bear in mind, beyond what `none_found` says."""
    points = []
    if result.supported:
        points += [OTHER_READINGS, f"There may be further hidden causes. {unseen(result)}"]
        points.append(describe_hiding_places(result))
    if has_guessed_directions(result):
        points.append(DIRECTIONS_ARE_GUESSES)
    if not result.dag.proven_optimal:
        points.append("The answer rests on the learnt DAG, which is not proven to be the best.")
    return [point for point in points if point]


def _pairs_found(result: Result) -> str:
    pairs = [confounder.between for confounder in result.supported]
    if len(pairs) == 1:
        return f"something that is not in the table appears to drive both {names(pairs[0])}"
    listed = [pair(ends) for ends in pairs[:4]]
    if len(pairs) > len(listed):
        listed.append(f"{len(pairs) - len(listed)} more")
    return f"hidden causes appear to drive {len(pairs)} pairs of variables ({joined(listed)})"


def _columns(columns: tuple[str, ...]) -> str:
    if len(columns) <= 5:
        return names(columns)
    return f"{len(columns)} columns, among them {names(columns[:3])}"


def _triangles(result: Result) -> str:
    verdicts = Counter(triangle.verdict for triangle in result.triangles)
    if not verdicts:
        return "no triangles"
    tally = ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in Verdict if verdicts[verdict])
    return f"{counted(len(result.triangles), 'triangle')}: {tally}"


def assumptions(result: Result) -> str:
    """What the method takes for granted of this table, and how far a finding goes."""
    loop = "no loop within one step of time" if result.dataset.past else "no loop"
    return (
        f"The method takes {independent_units(result.dataset)}, the causes to form {loop}, and "
        "effects never to cancel exactly. It suggests where to look for a hidden cause; it does "
        "not prove one."
    )


def independent_units(dataset: Dataset, rows: str = "rows") -> str:
    """What is taken to be independent, as it follows "takes"."""
    design = dataset.sampling
    if design.lags:
        return f"the {rows} to be independent given their recent past"
    if design.is_clustered or design.units is None:
        return f"the {'clusters' if design.is_clustered else rows} to be independent"
    far = "areas" if design.places is not None else "stretches of time"
    return f"separate {far} to be independent"
