"""The final graph, and why each hidden cause in it was inferred."""

import streamlit as st

from causal_core.drawing.result import draw_final, link_key
from causal_core.explain.findings import sentences
from causal_core.explain.findings.links import link_rows, link_title
from causal_core.explain.findings.series import told_marks
from causal_core.formats.report.plots import link_html
from causal_core.models.choose import model_class
from causal_core.records.result import Result
from pages.ui.answer import findings, pair, wide, within
from pages.ui.shell import analysis, navigation
from pages.ui.widgets import graph, selection, text

AS_ARROWS, AS_NODES = "As ↔", "As nodes"


def show_final_graph(result: Result, selected: str) -> None:
    """Draw the final graph and its controls, with the `selected` finding highlighted."""
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        form = st.segmented_control(
            "Show hidden causes",
            [AS_ARROWS, AS_NODES],
            default=AS_ARROWS,
            required=True,
            key="hidden-cause-form",
            persist_state="session",
            label_visibility="collapsed",
            disabled=not result.supported,
        )
        marks = st.toggle(
            "Mark where a confounder could still hide",
            value=True,
            key="show-marks",
            persist_state="session",
        )
        hints = ["a hidden cause to see why it was inferred"] if selected else []
        if model_class(result.model).has_curves:
            hints.append("a link to see its curve" + " and its fate" * bool(result.within))
        elif result.within:
            hints.append("a link to see what becomes of it within")
        if hints:
            st.caption(f"Click {', or '.join(hints)}.", width="content")
    selected = st.session_state.get(selection.LINK) or selected
    drawing = draw_final(result, hidden_nodes=form == AS_NODES, marks=marks)
    graph.show(
        drawing, "final-graph", selected=selected, on_click=selection.choose, reveal="finding"
    )
    findings.show_direction_caveat(result)


def show_curve(result: Result) -> None:
    """Offer the curve of any link, if the model has curves."""
    marks = {link_key(mark): mark for mark in told_marks(result)}
    if not model_class(result.model).has_curves or not marks:
        return
    chosen = st.session_state.get(selection.LINK)
    st.session_state["link-box"] = chosen if chosen in marks else None
    titles = {key: text.short(link_title(result.cpdag, mark.edge)) for key, mark in marks.items()}
    st.selectbox(
        "The curve of a link",
        marks,
        None,
        titles.__getitem__,
        key="link-box",
        on_change=lambda: st.session_state.update({selection.LINK: st.session_state["link-box"]}),
        placeholder="Choose a link",
    )
    if chosen in marks:
        pair.show_markup(link_html(result, marks[chosen].edge))


def render() -> None:
    """Draw the page."""
    study = analysis.need_study(with_graph=False)
    result = study.result
    if result.components:
        wide.show_answer(study)
        return
    found = findings.list_findings(result)
    chosen = selection.current(selection.FINDING, list(found))

    findings.show_answer(result)
    if not found:
        findings.show_none_found(result)
    show_final_graph(result, chosen)
    with st.container(key="finding"):
        within.show_clicked(result)
        show_curve(result)
        if found:
            with st.container(border=True):
                titles = {key: findings.title_of(finding) for key, finding in found.items()}
                selection.box(f"Findings ({len(found)})", titles, selection.FINDING)
                findings.show_finding(result, found[chosen])
    within.show_fates(result)
    if found and not result.supported:
        findings.show_none_found(result)

    # The caveat on directions already stands under the graph.
    caveats = [c for c in sentences.caveats(result) if c != sentences.DIRECTIONS_ARE_GUESSES]
    st.subheader("Bear in mind", anchor=False)
    examined = [sentences.examined(result)] if result.supported else []
    text.bullets([*examined, *caveats, sentences.describe_model(result.dataset)])
    findings.show_analysis_warnings(result)
    text.folded_table("Every link, and whether it could hide a confounder", link_rows(result))
    findings.show_next_steps(study, here="confounders")


navigation.show(render)
