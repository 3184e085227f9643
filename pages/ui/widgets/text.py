"""Users' text, kept as text wherever Streamlit reads Markdown."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

import streamlit as st

from causal_core.explain.brief import gravest
from causal_core.formats.report.markup import macro
from causal_core.records.notice import Notice
from causal_core.records.phrases import counted, with_descriptions, with_parts

MOST_ROWS_IN_FULL = 500
_MOST_ROWS_UNBOXED = 25

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links, emoji, icons and typographic arrows are found after backslashes have been removed, so
# these are broken by an invisible word joiner instead.
_STILL_ACTIVE = re.compile(
    r"(?<=:)(?=[\w/+-])|(?<=www)(?=\.)|(?<=\S)(?=@)|(?<=[-<>~])(?=[->=])", re.IGNORECASE
)
_WORD_JOINER = "\u2060"


def safe(text: object) -> str:
    """Markdown that shows `text` literally, on one line: for labels, messages and headings.

    `st.text`, `st.dataframe` and the options of a select box are literal already. A column
    that a sentence names is given its label in the file, and a grid's question is cut to its part.
    """
    return in_full(with_descriptions(short(str(text)), descriptions()))


def in_full(text: str) -> str:
    """Like `safe`, with every name as it is."""
    one_line = " ".join(text.split())
    return _PUNCTUATION.sub(r"\\\g<0>", _STILL_ACTIVE.sub(_WORD_JOINER, one_line))


def describe_columns(described: Mapping[str, str], parts: Mapping[str, str]) -> None:
    """Set the columns' labels for this run. `parts` cuts names that share an opening."""
    labels = {name: parts.get(label, label) for name, label in described.items()}
    st.session_state.update(descriptions=labels, parts=parts)


def descriptions() -> Mapping[str, str]:
    """Each column's label in the file."""
    return st.session_state.get("descriptions", {})


def parts() -> Mapping[str, str]:
    """The part that differs, for each long name that shares its opening."""
    return st.session_state.get("parts", {})


def short(title: str) -> str:
    """With each long name that shares its opening cut to the part that differs."""
    return with_parts(title, parts())


def column_titles() -> Callable[[str], str]:
    """For a menu of columns: each name, with its label in the file."""
    described, differing = descriptions(), parts()

    def title(name: str) -> str:
        return ": ".join(filter(None, [differing.get(name, name), described.get(name)]))

    return title


def table(rows: Sequence[Mapping[str, object]], *, whole_names: bool = False) -> None:
    """A table whose text wraps, with each row a card on a phone. A very long one is a grid."""
    shown = str if whole_names else short
    cells = [{heading: shown(str(cell)) for heading, cell in row.items()} for row in rows]
    if len(cells) > MOST_ROWS_IN_FULL:
        st.dataframe(cells, hide_index=True)
    elif cells:
        scrolls = len(cells) > _MOST_ROWS_UNBOXED
        st.html(macro("parts.html", "wrapping_table", cells, scrolls))
        if scrolls:
            st.caption(f"The table scrolls: it has {len(cells)} rows.")


def folded_table(title: str, rows: Sequence[Mapping[str, object]]) -> None:
    """A `table` in an expander, unless it has no rows. The title is Markdown."""
    if rows:
        with st.expander(title):
            table(rows)


def write(*sentences: str) -> None:
    """Plain sentences as one paragraph."""
    st.markdown(safe(" ".join(sentences)))


def caption(*sentences: str) -> None:
    """Plain sentences as a caption."""
    st.caption(safe(" ".join(sentences)))


def bullets(points: Iterable[str]) -> None:
    """Plain sentences as a list."""
    if items := [f"- {safe(point)}" for point in points]:
        st.markdown("\n".join(items))


def titled_bullets(title: str, points: Sequence[str]) -> None:
    """`bullets` under a bold title, unless there are none. The title is Markdown."""
    if points:
        st.markdown(f"**{title}**")
        bullets(points)


def error(problem: object) -> None:
    """Plain text as an error."""
    st.error(safe(problem), icon=":material/error:")


def gravest_warnings(
    notices: Iterable[Notice],
    act: Callable[[Notice], None] = lambda _: None,
    routine: Collection[str] = (),
) -> None:
    """The warnings that could most change an answer, and the rest folded away under their count.

    Parameters
    ----------
    notices
        All of them.
    act
        Draws whatever a notice offers to do about it.
    routine
        The codes of those that are always folded away here.
    """
    first, rest = gravest(notices, routine)
    for notice in first:
        warnings([notice])
        act(notice)
    if rest:
        with st.expander(counted(len(rest), "more note" if first else "note")):
            for notice in rest:
                bullets([notice.message])
                act(notice)


def warnings(notices: Iterable[Notice]) -> None:
    """Each notice as a warning."""
    for notice in notices:
        st.warning(safe(notice.message), icon=":material/warning:")
