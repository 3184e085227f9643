"""The answers to "why not?", the test bench and the sweep over α and h, in plain words."""

from collections.abc import Iterator
from itertools import pairwise

from causal_core.analysis.cross_tables import CrossTables
from causal_core.analysis.inquiry import Inquiry, Standing
from causal_core.analysis.residual_plot import held_keys
from causal_core.analysis.thresholds import Sweep, SweptGrade
from causal_core.explain.findings.groups import claim_of_group, describe_needless_link
from causal_core.explain.findings.pairs import (
    claim,
    describe_mark,
    describe_shortfall,
    explain_pair,
)
from causal_core.explain.findings.sentences import DIRECTIONS_ARE_GUESSES
from causal_core.explain.findings.tests import describe_test, describe_tries
from causal_core.explain.findings.within import (
    claim_of_fate,
    describe_known_cause,
    explain_fate,
    held_phrase,
    only_within,
)
from causal_core.records.evidence import Confounding, IndependenceTest, Outcome
from causal_core.records.graph import Graph
from causal_core.records.phrases import counted, names, pair, quoted, score
from causal_core.records.result import Result
from causal_core.records.within import LinkFate

GROUPS_STAY = "A hidden cause of many columns rests on fit alone, so α and h do not affect it."

_WEAK = "A link too weak for this number of rows would look the same."


def inquiry_answer(result: Result, inquiry: Inquiry) -> str:
    """Why two columns are, or are not, joined or confounded, in a sentence or two."""
    if link := leading_fate(inquiry):
        return claim_of_fate(link, inquiry.keys)
    if inquiry.known_cause:
        return describe_known_cause(inquiry.known_cause)
    lags, same_step = " ".join(_about_lags(result, inquiry)), _answer_from_graph(result, inquiry)
    return f"{lags} At one and the same time: {same_step}" if lags else same_step


def leading_fate(inquiry: Inquiry) -> LinkFate | None:
    """The fate that opens the answer on a pair. One that turns on the direction yields to a ↔."""
    link = inquiry.confounded_fate
    yields = inquiry.standing is Standing.CONFOUNDED and link and not link.fate.is_confounded
    return None if yields else link


def _answer_from_graph(result: Result, inquiry: Inquiry) -> str:
    both = names(inquiry.between)
    if inquiry.group and inquiry.standing is not Standing.CONFOUNDED:
        needless = ", and no arrow between them is needed" if inquiry.is_explained_away else ""
        # The result's own copy has any name that the user has given it since.
        group = next(
            (g for g in result.groups if g.columns == inquiry.group.columns), inquiry.group
        )
        return f"{claim_of_group(group)} That covers both {both}{needless}."
    if inquiry.standing is Standing.JOINED and inquiry.between in result.explained_links:
        why = describe_needless_link(result, inquiry.between)
        return f"{both} are joined in the learnt DAG. {why}"
    match inquiry.standing:
        case Standing.CONFOUNDED | Standing.POSSIBLE if inquiry.case:
            return claim(inquiry.case)
        case Standing.JOINED:
            return _joined_answer(result, inquiry)
        case Standing.UNRELATED | Standing.EXPLAINED if inquiry.is_contested:
            return (
                f"{both} are not joined, but the evidence conflicts: a test finds no clear link, "
                f"yet a reading with one scores {score(inquiry.rival('no-link').behind or 0)} "
                "higher."
            )
        case Standing.UNRELATED | Standing.EXPLAINED:
            held = (
                f" once {names(inquiry.link.given)} "
                f"{'is' if len(inquiry.link.given) == 1 else 'are'} held fixed"
            )
            held *= bool(inquiry.link.given)
            if keys := held_keys(result.dataset):
                held = f" {held_phrase(keys)}{',' * bool(held)}{held}"
            return (
                f"{both} are not joined: they show no clear link{held}. "
                "That is not to say that neither affects the other."
            )
        case Standing.UNEXPLAINED:
            return f"{both} are not joined, yet nothing that was tried explains their link."
    return f"{both} are not joined, but the data cannot tell whether they should be."


def inquiry_reasons(result: Result, inquiry: Inquiry) -> list[str]:
    """What follows `inquiry_answer`, a point at a time."""
    points = []
    if inquiry.fate:
        fate = explain_fate(result, inquiry.fate)
        # The answer has told either of the fate or of the lags.
        points += _about_lags(result, inquiry) if leading_fate(inquiry) else [fate.claim]
        points += [" ".join(fate.evidence), *fate.doubts]
    if leading_fate(inquiry):
        points.append(f"In the graph: {_answer_from_graph(result, inquiry)}")
    return [*points, *only_within(inquiry.keys), *_about_graph(result, inquiry)]


def _about_lags(result: Result, inquiry: Inquiry) -> list[str]:
    step = result.dataset.sampling.step or "step"
    return [
        f"The graph has an arrow from {quoted(link.cause)} to {quoted(link.effect)} "
        f"{counted(link.lag, step)} later."
        for link in result.lagged
        if {link.cause, link.effect} == set(inquiry.between)
    ]


def _about_graph(result: Result, inquiry: Inquiry) -> list[str]:
    case = inquiry.case
    if case and inquiry.standing in (Standing.CONFOUNDED, Standing.POSSIBLE):
        return explain_pair(result, case).points
    if inquiry.group:
        return [
            describe_test(inquiry.link),
            "The tests and readings here take the two as a pair, and allow only for measured "
            "columns. A cause of the whole group can leave them related in every such test.",
            *_about_knowledge(result, inquiry),
        ]
    points = list(_about_link(inquiry))
    if case:
        points.append(" ".join([claim(case), *map(describe_shortfall, case.missing)]))
    elif inquiry.standing is Standing.JOINED and inquiry.link.outcome is Outcome.DEPENDENT:
        points.append(_about_witnesses(result, inquiry))
    if inquiry.between in result.explained_links:
        return [*points, *_about_knowledge(result, inquiry)]
    if inquiry.mark:
        points.append(describe_mark(inquiry.mark))
    if len(inquiry.path) > 2:
        points.append(
            f"In the graph the shortest way between them is {_path(result.cpdag, inquiry.path)}."
        )
    if (
        inquiry.mark
        and inquiry.mark.edge in result.cpdag.directed
        and inquiry.mark.edge[0] not in result.dataset.past
        and not result.settings.knowledge.is_about_arrows
    ):
        points.append(DIRECTIONS_ARE_GUESSES)
    return [*points, *_about_knowledge(result, inquiry)]


def describe_bench(test: IndependenceTest, groups: int | None = None) -> list[str]:
    """The outcome of a test on the bench, and how to take it.

    Parameters
    ----------
    test
        The test.
    groups
        How many strata it has, if it is a test on counts.
    """
    points = [describe_test(test)]
    if test.outcome is Outcome.TOO_LITTLE_DATA and groups:
        points.append(
            f"The cases are spread over {counted(groups, 'group')}, too thinly for p to be "
            "trusted. Hold fewer variables fixed, or merge rare levels."
        )
    elif test.outcome is Outcome.TOO_LITTLE_DATA:
        points.append(
            f"{counted(test.rows or 0, 'row')} had all of these columns. Either they are too few, "
            "or too little of the two is left to vary. Hold fewer variables fixed."
        )
    return [*points, _WEAK] if test.outcome is Outcome.INDEPENDENT else points


def describe_strata(tables: CrossTables) -> str:
    """How the cases fall into strata."""
    sentence = (
        f"The cases fall into {counted(tables.stratum_count, 'group')} with the same "
        f"{names(tables.test.given)}. Each has a table of its own, and the test adds them up."
    )
    if len(tables.strata) < tables.stratum_count:
        sentence += f" The largest {len(tables.strata)} are listed."
    return sentence


def describe_sweep(sweep: Sweep) -> list[str]:
    """At how many settings each finding holds."""
    tried = counted(len(sweep.fates), "setting")
    supported = [
        f for f, fate in sweep.fates[sweep.original].items() if fate is SweptGrade.SUPPORTED
    ]
    points = [
        f"{pair(finding)} holds at {sweep.times_supported(finding)} of the {tried} tried."
        for finding in supported
    ]
    if others := [f for f in sweep.findings if f not in supported and sweep.times_supported(f)]:
        verb = "is" if len(others) == 1 else "are"
        points.append(
            f"{counted(len(others), 'finding')} {verb} supported only at settings other than "
            "yours. Choosing α or h to get a finding makes it less credible."
        )
    return points or [f"No pair is supported at any of the {tried} tried."]


def _joined_answer(result: Result, inquiry: Inquiry) -> str:
    a, b = inquiry.between
    how = "by a line whose direction is unknown"
    if inquiry.between not in result.cpdag.undirected:
        cause, effect = (a, b) if (a, b) in result.cpdag.directed else (b, a)
        how = f"by an arrow from {quoted(cause)} to {quoted(effect)}"
    hiding = "the data cannot tell whether a hidden cause lies behind it"
    if inquiry.mark and inquiry.mark.may_be_selection:
        hiding = "that may be the work of the selection that you stated"
    elif inquiry.favours_hidden_cause:
        hiding += ". Such a cause scores best, but a score alone is no proof"
    elif inquiry.mark and inquiry.mark.confounding is Confounding.NO_SIGN:
        hiding = "a hidden cause alone would not explain it, though one could act beside it"
    return f"{names(inquiry.between)} are joined {how}, and {hiding}."


def _about_link(inquiry: Inquiry) -> Iterator[str]:
    outcome, found = inquiry.link.outcome, describe_test(inquiry.link)
    if outcome is Outcome.TOO_LITTLE_DATA:
        yield f"{found} More rows, or fewer levels in these columns, might settle it."
    elif outcome is Outcome.INDEPENDENT and inquiry.standing is Standing.JOINED:
        yield f"The graph fits better with this link, but it is in doubt: {found}"
    elif outcome is Outcome.INDEPENDENT:
        yield f"{found} An arrow or a hidden cause between them would leave them related. {_WEAK}"
    else:
        nearest = "The nearest that they came to parting: " if len(inquiry.tests) > 1 else ""
        yield f"They stay related {describe_tries(inquiry.tests)}. {nearest}{found}"
        if inquiry.standing is Standing.UNEXPLAINED:
            yield (
                "The graph has no link because one was not worth its price in the score, or was "
                "not allowed. What is left may be a weak arrow, a weak hidden cause, or a path "
                "that could not be held fixed: the data cannot tell which."
            )


def _about_witnesses(result: Result, inquiry: Inquiry) -> str:
    lacking = [end for end in inquiry.between if all(w.end != end for w in inquiry.witnesses)]
    if lacking:
        return (
            "To be supported, a hidden cause needs a witness at each end: a measured cause of that "
            "end which shows that it does not simply cause the other. "
            f"None was found at {names(lacking, word='or')}."
        )
    if result.settings.method == "triangles":
        return (
            "Each end has a witness, but no triangle pointed to this pair. The refined method "
            "does not wait for one."
        )
    return (
        "Each end has a witness, but the search found no graph that a hidden cause here improves."
    )


def _about_knowledge(result: Result, inquiry: Inquiry) -> Iterator[str]:
    for cause, effect in (inquiry.between, inquiry.between[::-1]):
        arrow = f"an arrow from {quoted(cause)} to {quoted(effect)}"
        if (cause, effect) in result.settings.knowledge.required:
            yield f"You require {arrow}."
        elif not result.settings.knowledge.allows(cause, effect):
            yield f"You do not allow {arrow}."


def _path(graph: Graph, path: tuple[str, ...]) -> str:
    def sign(a: str, b: str) -> str:
        if b in graph.spouses(a):
            return "↔"
        return "→" if b in graph.children(a) else "←" if b in graph.parents(a) else "—"

    return quoted(path[0]) + "".join(f" {sign(a, b)} {quoted(b)}" for a, b in pairwise(path))
