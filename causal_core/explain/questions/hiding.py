"""What changed when some of the user's columns were hidden."""

from collections.abc import Iterator, Sequence

from causal_core.analysis.hiding import Hiding, Trace
from causal_core.explain.findings.groups import class_sentences, describe_match, title_of_group
from causal_core.explain.findings.links import link_title
from causal_core.explain.findings.sentences import answer
from causal_core.explain.plain import document, section, wrap
from causal_core.records.evidence import Grade
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.phrases import counted, joined, names, pair, quoted

_MOST_LINKS = 8


def describe_trace(trace: Trace) -> str:
    """Was the column's absence noticed?"""
    name = quoted(trace.name)
    supported = [pair(found.between) for found in trace.pairs if found.grade is Grade.SUPPORTED]
    signs = [f"the search reports {joined(supported)}"] if supported else []
    if trace.group:
        signs.append(f"one hidden cause shows behind {len(trace.group.columns)} columns")
    signs += [
        f"the link of {names(link.between)} goes or shrinks within {quoted(link.key)}"
        for link in trace.within[:2]
    ]
    if signs:
        match = f" {describe_match(trace.match)}" if trace.match else ""
        return f"Noticed: without {name}, {' and '.join(signs)}.{match}"
    if trace.possible_group and trace.match:
        return (
            f"Half noticed: without {name}, a hidden cause is only possible, behind "
            f"{names(trace.possible_group.columns, 5)}. {describe_match(trace.match)}"
        )
    if trace.pairs:
        possible = "; ".join(names(found.between) for found in trace.pairs)
        return f"Half noticed: without {name}, a hidden cause is only possible, behind {possible}."
    if trace.is_absorbed:
        return (
            f"No harm done: {name} is the same throughout each unit, and the graph is learnt "
            "within units. A hidden cause like it is held fixed whether or not it is noticed."
        )
    if len(trace.drives) < 2:
        acted_on = f"only on {names(trace.drives)}" if trace.drives else "on no other column"
        return (
            f"Nothing to notice, by the full graph: there {name} acts {acted_on}, so it is no "
            "common cause."
        )
    return (
        f"Not noticed: in the full graph {name} may act on {names(trace.drives, 5)}, yet without "
        "it no hidden cause is found there. A real hidden cause like it would be missed too."
    )


def describe_changes(hiding: Hiding) -> list[str]:
    """Which links the absence created, and which it removed."""
    after, relayed, created = hiding.after.cpdag, hiding.relayed_links, hiding.created_links
    points = list(_findings_changed(hiding))
    if created:
        points.append(
            f"Its absence created {counted(len(created), 'link')} that the full table does not "
            f"need: {describe_links(after, created)}."
        )
        if faded := sum(unordered(*edge) in hiding.after.explained_links for edge in created):
            which = f"{faded} of them" if len(created) > 1 else "that link"
            points.append(f"The hidden cause that was found explains away {which}.")
    if relayed:
        points.append(
            "New, but right by the full graph, where the effect ran through what was hidden: "
            f"{describe_links(after, relayed)}."
        )
    if hiding.reversed_links:
        points.append(
            "Drawn the other way round from the effect in the full graph: "
            f"{describe_links(after, hiding.reversed_links)}."
        )
    if not hiding.new_links:
        points.append("No new link appeared between the other columns.")
    if hiding.lost_links:
        points.append(f"No longer drawn: {describe_links(hiding.before.cpdag, hiding.lost_links)}.")
    points += [
        f"A hidden cause of much the same columns showed with {quoted(trace.name)} in the table "
        "too, so that column may be only a part, or a sign, of it."
        for trace in hiding.traces
        if trace.group and not trace.group_is_new
    ]
    return points


def _findings_changed(hiding: Hiding) -> Iterator[str]:
    for ends in hiding.lost_pairs:
        fate = "is no longer found: it rested on what was hidden"
        if set(ends) & set(hiding.hidden):
            fate = "went with the hidden column"
        elif any(found.between == ends for found in hiding.after.possible):
            fate = "is now only possible"
        yield f"The supported pair {pair(ends)} {fate}."
    yield from (
        f"The hidden cause of {names(group.columns, 5)} is no longer supported."
        for group in hiding.lost_groups
    )
    if hiding.stray_pairs:
        yield (
            "Newly supported, though away from what was hidden: "
            f"{joined([pair(ends) for ends in hiding.stray_pairs])}."
        )


def hiding_text(hiding: Hiding) -> str:
    """What `confounders hide` prints."""
    after = hiding.after
    return document(
        [
            *(wrap(describe_trace(trace)) for trace in hiding.traces),
            section("What changed", describe_changes(hiding)),
            section("With every column", [answer(hiding.before)]),
            section(f"Without {names(hiding.hidden)}", [answer(after)]),
            *(
                section(title_of_group(group), class_sentences(after.dataset, group))
                for group in after.all_groups
            ),
        ]
    )


def describe_links(graph: Graph, edges: Sequence[Edge]) -> str:
    """Some edges of a graph as a list in a sentence, with the last ones only counted."""
    parts = [link_title(graph, edge) for edge in edges]
    if len(parts) > _MOST_LINKS + 1:
        parts[_MOST_LINKS:] = [f"{len(parts) - _MOST_LINKS} more"]
    return joined(parts)
