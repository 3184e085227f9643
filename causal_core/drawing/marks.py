"""The marks on a final graph's links. One that nearly every link has is said once, in words."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from causal_core.drawing.drawing import DASHED, Drawing, Link
from causal_core.explain.findings.pairs import describe_mark
from causal_core.explain.findings.residuals import SIGN_MEANINGS, SIGNS
from causal_core.records.evidence import Confounding, EdgeMark, Sign
from causal_core.records.graph import unordered
from causal_core.records.result import Result

_NEARLY_ALL = 0.8  # a sign is short, and is read more easily on its link than from a rule
_FEWEST = 6  # among fewer links, no mark is clutter
_SIGN_KEYS = {Sign.POSITIVE: "rising", Sign.NEGATIVE: "falling", Sign.TURNING: "up and down"}


def is_usual(marked: int, links: int, share: float = 0.5) -> bool:
    """Whether so many of the links have a mark that it is better to mark the others."""
    return links >= _FEWEST and marked > share * links


def with_signs(drawing: Drawing, result: Result) -> Drawing:
    """Show whether each link rises or falls."""
    marks = _marks_of(drawing.links, result)
    counts = Counter(mark.sign for mark in marks.values())
    usual = next((s for s, n in counts.items() if s and is_usual(n, len(marks), _NEARLY_ALL)), None)

    def signed(link: Link) -> Link:
        if link not in marks:
            return link
        if (sign := marks[link].sign) is None:
            return link.signed("( )", "no sign") if usual else link
        link = replace(link, tooltip=f"{link.tooltip}\n{SIGN_MEANINGS[sign].capitalize()}")
        return link if sign is usual else link.signed(SIGNS[sign], _SIGN_KEYS[sign])

    if usual is None:
        return drawing.restyled(signed)
    which = "every link" if len(counts) == 1 else "a link with no sign of its own"
    return drawing.restyled(signed).noting(f"On {which}, {SIGN_MEANINGS[usual]}.")


def with_exposure(drawing: Drawing, result: Result) -> Drawing:
    """Show which links could hide a confounder or, if most could, which are cleared."""
    marks = _marks_of(drawing.links, result)
    exposed = {link for link, mark in marks.items() if mark.confounding is Confounding.COULD_HIDE}
    selected = {link for link, mark in marks.items() if mark.may_be_selection}
    fragile = {link for link, mark in marks.items() if mark.explained_by}
    is_said = is_usual(len(exposed), len(marks))
    is_selection_said = is_said and selected == exposed
    is_fragility_said = len(fragile) >= _FEWEST

    def marked(link: Link) -> Link:
        if link not in marks:
            return link
        looks = replace(link, tooltip=f"{link.tooltip}\n{describe_mark(marks[link])}")
        if link in exposed and not is_said:
            looks = replace(looks, dash=DASHED, legend="It could hide a confounder")
        if link not in exposed and is_said:
            looks = looks.signed("(✓)", "not confounding alone")
        if link in selected and not is_selection_said:
            return replace(looks, label="selection?")
        if link in fragile and not is_fragility_said:
            return looks.signed("(✕)", "fragile")
        return looks

    if is_said:
        which = "Any link" if len(exposed) == len(marks) else "Any link without (✓)"
        summary = (
            f"{which} could hide a confounder{', or be the work of selection' * is_selection_said}."
        )
    else:
        summary = "A hidden cause alone would not explain a solid link." * (
            len(exposed) < len(marks)
        )
    subject = f"Each of {len(fragile)} links" if is_fragility_said else "A fragile link"
    return drawing.restyled(marked).noting(
        summary,
        "A link marked “selection?” may be the work of selection."
        * (bool(selected) and not is_selection_said),
        f"{subject} would be explained away by a confounder nearby." * bool(fragile),
    )


def _marks_of(links: Sequence[Link], result: Result) -> dict[Link, EdgeMark]:
    """The mark of each link, but for those that a group explains away."""
    marks = {unordered(*mark.edge): mark for mark in result.edge_marks}
    pairs = marks.keys() - result.explained_links
    return {link: marks[pair] for link in links if (pair := unordered(*link.edge)) in pairs}
