"""What the pages say of kept work, and the buttons to undo a change or delete the work."""

from collections.abc import Callable

import streamlit as st

from causal_core.model.errors import InputError
from causal_core.model.phrases import quoted
from pages.ui.shell import identity, server
from pages.ui.shell.state import shelf, workspace
from pages.ui.widgets import edits, text
from pages.ui.work import opening
from pages.ui.work.wording import describe_keeping, describe_loss, describe_step

_PLACE = "keeping"


def show_news() -> None:
    """Above every page: work that has gone, that is not being kept, or that was taken over."""
    space, store = workspace(), shelf().store
    with st.container():
        if gone := identity.missing():
            loss = describe_loss(list(gone.values()), store)
            _dismissible(st.warning, [loss], "loss", lambda: shelf().removed.update(gone))
        if space.news:
            _dismissible(st.info, space.news, "news", space.news.clear)
        if problem := shelf().place_of(space).problem:
            message = f"This work is not being kept for you. {problem} Save the analysis yourself."
            st.warning(text.safe(message), icon=":material/warning:")
        edits.show_refusal(_PLACE)


def offer_alike() -> None:
    """Choices made for a table with the same columns are offered, never assumed."""
    space = workspace()
    labels = shelf().labels() if space.alike else []
    label = next((own for own in labels if own.key == space.alike), None)

    def accept() -> None:
        if earlier := shelf().find(space.alike):
            opening.take_over(space, earlier)

    if label is not None:
        st.button(
            text.safe(f"Use the choices and knowledge of {quoted(label.title)}"),
            icon=":material/content_copy:",
            on_click=edits.attempt,
            args=(_PLACE, accept),
        )


def offer_undo() -> None:
    space = workspace()
    moves = ("Undo", space.history.past, space.undo), ("Redo", space.history.future, space.redo)
    with st.container(horizontal=True, gap="xsmall"):
        for label, steps, move in moves:
            change = describe_step(steps[-1].setup, space.setup) if steps else ""
            st.button(
                label,
                icon=f":material/{label.lower()}:",
                help=f"{label} the change to {change}" if change else None,
                key=label.lower(),
                disabled=not steps,
                on_click=edits.attempt,
                args=(_PLACE, move),
            )


def show_keeping() -> None:
    store, space = shelf().store, workspace()
    with st.container(horizontal=True, vertical_alignment="center"):
        if identity.visitor().remembers:
            text.caption(describe_keeping(store))
        else:
            st.caption("This browser blocks cookies, so **a reload loses your work**. Save it.")
        with st.popover("Forget my data", key=f"forget-{len(shelf().removed)}"):
            st.markdown("This cannot be undone. Files that you downloaded are not touched.")
            one = text.safe(f"Delete the work on {quoted(space.title)}")
            st.button(one, on_click=_delete, args=(lambda: shelf().remove(space.key),))
            st.button("Delete all my work", type="primary", on_click=_delete, args=(_forget,))


def _forget() -> None:
    shelf().removed.update(identity.missing())
    server.forget(shelf())


def _delete(delete: Callable[[], None]) -> None:
    def attempt() -> None:
        try:
            delete()
        except OSError as error:
            raise InputError(
                f"{error.filename} cannot be deleted ({error.strerror}). Delete it by hand."
            ) from None
        identity.visitor().keys = []
        st.toast("Deleted.", icon=":material/delete:")

    edits.attempt(_PLACE, attempt)


def _dismissible(
    show: Callable[..., object], lines: list[str], key: str, dismiss: Callable[[], None]
) -> None:
    message, button = st.columns([8, 1], vertical_alignment="center")
    with message:
        show("\n\n".join(map(text.safe, lines)), icon=":material/history:")
    button.button("OK", key=f"dismiss-{key}", on_click=dismiss, width="stretch")
