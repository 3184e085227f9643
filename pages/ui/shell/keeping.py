"""What the pages say of kept work, and the buttons to undo a change or delete the work."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from causal_core.formats.saved.kept import Label, data_folder
from causal_core.records.phrases import names, quoted
from pages.ui.shell import identity
from pages.ui.shell.state import shelf, workspace
from pages.ui.widgets import edits, text, uploads
from pages.ui.work import opening
from pages.ui.work.data import UserFile
from pages.ui.work.wording import (
    describe_holders,
    describe_interrupted,
    describe_keeping,
    describe_loss,
    describe_step,
)

_PLACE = "keeping"
_DELETED_FILE, _FAILURE = "deleted-file", "failed-deletion"  # in the session's state


def show_news() -> None:
    """Above every page: work that has gone, that is not being kept, or that was taken over."""
    space, store = workspace(), shelf().store
    with st.container():
        if gone := identity.missing():
            loss = describe_loss(list(gone.values()), store)
            _dismissible(st.warning, [loss], "loss", lambda: shelf().removed.update(gone))
        if space.interrupted:
            cut_short = [describe_interrupted(space.interrupted.copy())]
            _dismissible(st.warning, cut_short, "interrupted", space.interrupted.clear)
        if space.news:
            _dismissible(st.info, space.news, "news", space.news.clear)
        if problem := shelf().place_of(space).problem:
            message = f"This work is not being kept for you. {problem} Save the analysis yourself."
            st.warning(text.safe(message), icon=":material/warning:")
        if failure := st.session_state.pop(_FAILURE, None):
            text.error(failure)
        _show_what_is_left()
        edits.show_refusal(_PLACE)


def offer_alike() -> None:
    """Offer the choices that were made for a table with the same columns. None is assumed."""
    space = workspace()
    labels = shelf().labels() if space.alike else []
    label = next((kept for kept in labels if kept.key == space.alike), None)

    def accept() -> None:
        if earlier := shelf().find(space.alike):
            opening.take_over(space, earlier)

    if label is not None:
        edits.button(
            text.safe(f"Use the choices and knowledge of {quoted(label.title)}"),
            _PLACE,
            accept,
            icon=":material/content_copy:",
        )


def offer_undo() -> None:
    """The buttons Undo and Redo, each saying what it would change."""
    space = workspace()
    moves = ("Undo", space.history.past, space.undo), ("Redo", space.history.future, space.redo)
    with st.container(horizontal=True, gap="xsmall"):
        for label, steps, move in moves:
            change = describe_step(steps[-1].setup, space.setup) if steps else ""
            edits.button(
                label,
                _PLACE,
                move,
                icon=f":material/{label.lower()}:",
                help=f"{label} the change to {change}" if change else None,
                key=label.lower(),
                disabled=not steps,
            )


def show_keeping() -> None:
    """Say where and for how long work is kept, and offer to delete it."""
    with st.container(horizontal=True, vertical_alignment="center"):
        if identity.visitor().remembers:
            text.caption(describe_keeping(shelf().store))
        else:
            st.caption("This browser blocks cookies, so **a reload loses your work**. Save it.")
        with st.popover("Forget my data", key=f"forget-{len(shelf().removed)}"):
            _offer_deleting()


def _offer_deleting() -> None:
    space = workspace()
    file, this_work = space.data.file, shelf().place_of(space).label
    others = [label for label in shelf().holders(file) if label.key != space.key] if file else []
    st.markdown("This cannot be undone. Files that you downloaded are not touched.")
    one = f"Delete the work on {quoted(space.title)}"
    st.button(text.safe(one), on_click=_delete, args=(file, [this_work]))
    if file and others:
        text.caption(f"That leaves the file: {describe_holders(file.name, others)}.")
        whole = f"Delete {quoted(file.name)} and all the work on it"
        st.button(text.safe(whole), on_click=_delete, args=(file, [this_work, *others]))
    st.button("Delete all my work", type="primary", on_click=_forget)


def _show_what_is_left() -> None:
    """After a deletion, for as long as other work holds the file."""
    file = st.session_state.get(_DELETED_FILE)
    if file is None or not (holders := shelf().holders(file)):
        st.session_state.pop(_DELETED_FILE, None)
        return
    message = f"The file is still kept: {describe_holders(file.name, holders)}."
    st.warning(text.safe(message), icon=":material/warning:")
    with st.container(horizontal=True):
        st.button("Delete that work too", on_click=_delete, args=(file, holders))
        st.button("Keep it", on_click=st.session_state.pop, args=(_DELETED_FILE, None))


def _delete(file: UserFile | None, labels: Sequence[Label]) -> None:
    """Only the work that the page named is deleted, whatever other tabs have added since."""
    with _deleting(f"Deleted the work on {names([label.title for label in labels], 3)}."):
        st.session_state[_DELETED_FILE] = file
        for label in labels:
            shelf().remove(label.key)


def _forget() -> None:
    with _deleting("Deleted all the work of this browser."):
        shelf().removed.update(identity.missing())
        shelf().forget()
        uploads.clear()


@contextmanager
def _deleting(done: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        st.session_state[_FAILURE] = (
            f"Not everything could be deleted ({error.strerror}). Try again, or delete the files "
            f"by hand: they are in {data_folder() / shelf().browser}."
        )
    else:
        st.toast(text.safe(done), icon=":material/delete:")
    if not shelf().has(workspace()):
        identity.visitor().keys = []


def _dismissible(
    show: Callable[..., object], sentences: list[str], key: str, dismiss: Callable[[], None]
) -> None:
    message, button = st.columns([8, 1], vertical_alignment="center")
    with message:
        show("\n\n".join(map(text.safe, sentences)), icon=":material/history:")
    button.button("OK", key=f"dismiss-{key}", on_click=dismiss, width="stretch")
