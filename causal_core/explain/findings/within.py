"""What becomes of each link within a table's units, times and places, in plain words."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from causal_core.analysis.inquiry import confounded_way
from causal_core.explain.design import unit_noun
from causal_core.explain.findings.slopes import describe_slopes
from causal_core.records.design import ROW_ORDER
from causal_core.records.evidence import KnownCause
from causal_core.records.phrases import counted, joined, names, quoted
from causal_core.records.result import Result
from causal_core.records.within import Fate, Key, LinkFate

FATES = {
    Fate.REVERSES: "reverses",
    Fate.VANISHES: "gone",
    Fate.SHRINKS: "shrinks",
    Fate.HOLDS: "holds",
    Fate.CANNOT_TELL: "cannot tell",
}

_BECOMES = {
    Fate.REVERSES: "turns the other way",
    Fate.VANISHES: "is gone",
    Fate.SHRINKS: "is weaker",
    Fate.HOLDS: "holds",
    Fate.CANNOT_TELL: "is too uncertain to judge",
}
_CHANGED = {Fate.VANISHES: "gone", Fate.REVERSES: "reversed", Fate.SHRINKS: "weaker"}
_MOST_NAMED = 2
_STILL_DRAWN = (
    "The graph still has this link. What is left may be small but real, or may follow a curve that "
    "a straight slope misses."
)


@dataclass(frozen=True)
class FateCase:
    """All that is said of one link's fate. The app, the report and a notebook only lay it out.

    Attributes
    ----------
    claim
        What is claimed, in a sentence or two.
    evidence
        The two slopes, and what they hold fixed.
    doubts
        What else could give these slopes, or what they leave open.
    """

    claim: str
    evidence: list[str]
    doubts: list[str]


def explain_fate(result: Result, link: LinkFate) -> FateCase:
    """Word the whole case of a link's fate."""
    evidence = [describe_slopes(result.dataset, link, _capitalised(inside(result.keys)))]
    if link.held:
        evidence.append(f"Both slopes hold {names(link.held)} fixed.")
    doubts, is_drawn = doubts_of_fate(link, result.keys), result.cpdag.is_adjacent(*link.between)
    if link.fate is Fate.VANISHES and is_drawn and key_of(link, result.keys).is_held:
        doubts.insert(0, _STILL_DRAWN)
    return FateCase(claim_of_fate(link, result.keys), evidence, doubts)


def confounded(result: Result) -> list[LinkFate]:
    """The links that go or shrink within. Those of a key that surely came first lead."""
    links = [link for link in result.within if link.fate.is_confounded]
    return sorted(links, key=lambda link: not key_of(link, result.keys).is_held)


def conditional(result: Result) -> list[LinkFate]:
    """The links that go or shrink within if one of the two ends is the cause.

    The regression against a real arrow often shrinks, so one that the graph has must be gone, and
    must not hold the other way round.
    """
    ways = ((link, confounded_way(link)) for link in result.within)
    is_joined = result.cpdag.is_adjacent
    return [
        link
        for link, way in ways
        if way
        and (not is_joined(*link.between) or (way[1].is_gone and Fate.HOLDS not in link.each_way))
    ]


def key_of(link: LinkFate, keys: Sequence[Key]) -> Key:
    """The key that accounts for most of what becomes of a link."""
    return next(key for key in keys if key.name == link.key)


def lead(result: Result) -> list[str]:
    """The sentences with which the answer starts: the strongest such link, and a count of more."""
    if not result.within:
        return [*map(describe_known_cause, result.known_causes)]  # as an old file has them
    sure, unsure = confounded(result), conditional(result)
    if not sure + unsure:
        return []
    sentences = [claim_of_fate((sure + unsure)[0], result.keys)]
    if more := sure[1:]:
        how = joined([word for f, word in _CHANGED.items() if f in {k.fate for k in more}], "or")
        listed = "; ".join(names(link.between) for link in more[:_MOST_NAMED])
        which = ", among them" if more[_MOST_NAMED:] else ":"
        sentences.append(
            f"{counted(len(more), 'more link is', 'more links are')} {how}{which} {listed}."
        )
    if others := len(unsure) - (not sure):
        be = "may be" if sure[1:] else "may be gone or weaker"
        why = (
            "" if any(k.may_be_chance for k in unsure) else ", depending on which end is the cause"
        )
        sentences.append(f"{others:,} more {be}{why}.")
    return sentences


def claim_of_fate(link: LinkFate, keys: Sequence[Key]) -> str:
    """What a link's fate means, and what that fate is."""
    both, key, where = names(link.between), key_of(link, keys), _capitalised(inside(keys))
    if link.may_be_chance:
        return (
            f"{where} the link between {both} is gone. Both drift, and the table cannot tell "
            "whether something drives both or they wandered together by chance."
        )
    if way := confounded_way(link):
        return (
            f"{where} the link between {both} {_BECOMES[way[1]]} if {quoted(way[0])} is the cause. "
            f"{_something(key.kind, key.name)} may drive both."
        )
    if not link.fate.is_confounded:
        return f"{where} the link between {both} {_becomes(link)}."
    if not key.is_held:
        return (
            f"{where} the link between {both} {_becomes(link)}. Something about each "
            f"{unit(key.name)} may drive both, unless the {unit(key.name)} comes after one of them."
        )
    does = "drive both" if link.fate.is_gone else "account for part of the link between"
    cause = _something(key.kind, key.name)
    sureness = "may" if Fate.HOLDS in link.each_way else "appears to"
    return f"{cause} {sureness} {does} {both}. {where} the link {_becomes(link)}."


def fate_word(link: LinkFate) -> str:
    """A link's fate in a word or two. A question mark says that it is so for one direction only."""
    return f"{FATES[way[1]]}?" if (way := confounded_way(link)) else FATES[link.fate]


def fate_title(link: LinkFate) -> str:
    """The same as a heading."""
    if way := confounded_way(link):
        return f"Possibly {FATES[way[1]]} within"
    return f"{FATES[link.fate].capitalize()} within"


def describe_known_cause(cause: KnownCause) -> str:
    """Which links a key likely causes, in one sentence, where their slopes are not at hand."""
    subject = f"{_something(cause.kind, cause.column)} is the likely cause of"
    if len(cause.links) == 1:
        return f"{subject} the link between {names(cause.links[0])}."
    columns = sorted({name for link in cause.links for name in link})
    return f"{subject} {len(cause.links)} links, among {names(columns, 4)}."


def unit(name: str) -> str:
    """What one cluster is called: a plain noun if its column's name is one, or else that name."""
    return unit_noun(name) or quoted(name)


def inside(keys: Collection[Key]) -> str:
    """What is held fixed, as it opens a sentence: "within one “state”, with time held fixed,"."""
    return held_phrase({key.kind: key.name for key in keys}) + ","


def held_phrase(key_names: Mapping[str, str]) -> str:
    """The same from `Design.key_names`, with no last comma."""
    parts = [f"within one {unit(key_names['cluster'])}"] if "cluster" in key_names else []
    words = {"date": "time", "place": "place"}
    if others := [word for kind, word in words.items() if kind in key_names]:
        parts.append(f"with {joined(others)} held fixed")
    return ", ".join(parts)


def doubts_of_fate(link: LinkFate, keys: Sequence[Key]) -> list[str]:
    """What would settle a fate, and what else could have caused it or could still hide."""
    key, points = key_of(link, keys), []
    if turns_on_order(link):
        (a, b), (first, second) = map(quoted, link.between), link.each_way
        points.append(
            f"If {a} is the cause, the link {_BECOMES[first]}; if {b} is, it {_BECOMES[second]}. "
            "Saying which comes first could settle it."
        )
    if link.fate.is_confounded or confounded_way(link):
        return [*points, *([] if key.is_held else [describe_unheld(key)]), other_readings(keys)]
    return [*points, what_holding_shows(keys)] if link.fate is Fate.HOLDS else points


def other_readings(keys: Collection[Key]) -> str:
    """The three things besides a hidden cause that shrink a link within."""
    kinds = {key.kind for key in keys}
    slow = "an effect slower than the table's span"
    whole = "an effect of a whole unit's average, as of a school's intake on each pupil"
    if kinds == {"date"}:
        slow = "an effect so slow that it is taken out with the trend"
        whole = "an effect of a whole period's average"
    elif "cluster" not in kinds:
        whole = "an effect of a whole area's average"
    return (
        "Three other things can make a real effect look smaller within: noise in the measure of "
        f"the cause, {slow}, and {whole}."
    )


def what_holding_shows(keys: Collection[Key]) -> str:
    """How little it means that a link holds."""
    shared = {"cluster": "a whole {}", "date": "a whole period", "place": "a whole area"}
    wholes = joined([shared[key.kind].format(unit(key.name)) for key in keys], "or")
    return (
        f"That a link holds shows only that it is not all due to what {wholes} shares. A hidden "
        "cause that varies more finely than that could still make it."
    )


def describe_unheld(key: Key) -> str:
    """Why the graph was not learnt within a cluster, and how to have it so."""
    name = quoted(key.name)
    return (
        f"The graph is of all rows together, because {name} may come after some columns, as a "
        f"ward comes after an illness. If it came first, say so on the app's first page or with "
        "--clusters-first."
    )


def describe_learning(result: Result) -> Iterator[str]:
    """Within what the graph was learnt."""
    if held := {key.kind: key.name for key in result.keys if key.is_held}:
        yield f"The graph shows the links that remain {held_phrase(held)}."
    if lags := result.dataset.sampling.lags:
        steps = counted(lags, result.dataset.sampling.step or "step")
        yield f"Past values, up to {steps} back, were weighed as causes."
    yield from (describe_unheld(key) for key in result.keys if not key.is_held)


def only_within(keys: Collection[Key]) -> list[str]:
    """A sentence on the scale at which tests and scores are taken, if that is within some keys."""
    held = {key.kind: key.name for key in keys if key.is_held}
    return [f"The tests and scores are of what varies {held_phrase(held)}."] if held else []


def turns_on_order(link: LinkFate) -> bool:
    """Whether it matters which is the cause. To be gone and to reverse come to much the same."""
    return len({Fate.VANISHES if fate.is_gone else fate for fate in link.each_way}) > 1


def _something(kind: str, name: str) -> str:
    if kind == "cluster":
        return f"Something about each {unit(name)}"
    if kind == "place":
        return "Something that changes from place to place"
    if name == ROW_ORDER:
        return "Something that changes over time, down the rows,"
    return f"Something that changes with {quoted(name)}"


def _becomes(link: LinkFate) -> str:
    left = (link.within or 0) / (link.overall or math.inf)
    # A slope of the other sign that is next to nothing is no hint of a reversal.
    if link.fate is Fate.VANISHES and left < -1 / 4:
        return f"{_BECOMES[link.fate]}, and may reverse"
    if (
        link.fate is Fate.VANISHES
        and link.interval
        and min(e * link.overall for e in link.interval) > 0
    ):
        return "is mostly gone, though a little is clearly left"
    return _BECOMES[link.fate] + ", and is stronger" * (link.fate is Fate.HOLDS and left > 2)


def _capitalised(phrase: str) -> str:
    return phrase[0].upper() + phrase[1:]
