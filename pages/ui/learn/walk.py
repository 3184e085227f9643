"""Algorithm 1 on live data, a step at a time."""

from dataclasses import replace

import streamlit as st

from causal_core.drawing.drawing import Drawing
from causal_core.explain.findings import sentences, tests
from causal_core.explain.findings.triangles import VERDICT_TITLES, describe_triangle
from causal_core.records.phrases import counted, quoted, score
from causal_core.teaching import lessons, narration, playground
from causal_core.teaching.walkthrough import STORY, Walk, walk_through
from pages.ui.answer import findings
from pages.ui.learn.worlds import ROW_STEPS, STRENGTH_STEPS
from pages.ui.shell import jobs, navigation
from pages.ui.shell.state import workspace
from pages.ui.widgets import graph, text

_STEP, _SEED = "walk-step", "walk-seed"


def show_walk() -> None:
    """Algorithm 1 on a made-up table, a step at a time."""
    walk = _live_walk()
    if walk is None:
        return
    step = st.session_state.setdefault(_STEP, 0)
    title, explain = STEPS[step]
    with st.container(border=True):
        heading, buttons = st.columns([3, 1], vertical_alignment="center")
        heading.subheader(f"Step {step + 1} of {len(STEPS)}: {title}", anchor=False)
        with buttons.container(horizontal=True, horizontal_alignment="right"):
            for label, target in (("Back", step - 1), ("Next", step + 1)):
                st.button(
                    label,
                    type="primary" if target > step else "secondary",
                    disabled=not 0 <= target < len(STEPS),
                    on_click=st.session_state.update,
                    args=[{_STEP: target}],
                )
        words, picture = st.columns([6, 5], gap="medium")
        with words:
            drawing = explain(walk)
        with picture:
            graph.show(drawing, "walk-graph", height=400)


def _live_walk() -> Walk | None:
    seed = st.session_state.setdefault(_SEED, 0)
    left, middle, right = st.columns([2, 2, 1], gap="large", vertical_alignment="center")
    rows = left.select_slider(
        "People", ROW_STEPS, STORY.rows, "{:,}".format, "walk-rows", persist_state="session"
    )
    strength = middle.select_slider(
        "Strength of the hidden cause (odds ratio)",
        STRENGTH_STEPS,
        STORY.strength,
        "{:g}".format,
        "walk-strength",
        persist_state="session",
    )
    right.button("Draw new people", on_click=st.session_state.update, args=[{_SEED: seed + 1}])
    world = replace(STORY, rows=rows, strength=strength, seed=seed)
    settings = workspace().settings
    return jobs.at_once(
        "walk",
        lambda job: walk_through(world, settings, progress=job.progress),
        key=(world, settings),
    )


def _hidden_cause(walk: Walk) -> Drawing:
    data = walk.trial.result.dataset
    text.write("We made this world up, so we know its truth.", narration.the_truth(walk))
    st.markdown(
        f"We draw {data.rows:,} people from it and throw the stress column away. The algorithm "
        "gets only this table. Can it tell that something is missing?"
    )
    st.space("small")  # for the table's toolbar
    st.dataframe(data.to_frame().head(7), hide_index=True)
    return lessons.draw_truth(walk)


def _learning(walk: Walk) -> Drawing:
    dag = walk.trial.result.dag
    st.markdown(
        "**Line 1** of the paper's Algorithm 1 searches for the graph of arrows, or DAG, that "
        "describes the table best. Its score, BIC, rewards fit and charges for every number that "
        "the graph needs."
    )
    text.write(
        f"The winner has {counted(len(dag.edges), 'arrow')} and a BIC of {score(dag.bic)}.",
        sentences.describe_dag(dag),
    )
    text.write(narration.first_arrow(walk))
    st.caption("Some true arrows may point the wrong way. The last step keeps fewer directions.")
    return lessons.draw_learnt(walk)


def _triangle(walk: Walk) -> Drawing:
    for paragraph in narration.second_arrow(walk):
        text.write(paragraph)
    return lessons.draw_learnt(walk, triangle=True)


def _search(walk: Walk) -> Drawing:
    text.write(narration.the_search(walk))
    for number, turn in enumerate(walk.rounds, 1):
        task = "try each variable, and keep the one on top" if turn.tried else "hold nothing fixed"
        st.markdown(f"**Round {number}:** {task}.")
        text.table(lessons.round_rows(turn))
    st.markdown(f"**{text.safe(tests.describe_test(walk.rounds[-1].kept))}**")
    st.caption(tests.statistic_key("tables"))
    return lessons.draw_search(walk)


def _verdict(walk: Walk) -> Drawing:
    result = walk.trial.result
    if walk.reconnects is None:
        text.write(narration.no_separator(walk))
    else:
        text.write(
            f"Now hold {quoted(walk.roles[1])} fixed as well. If it passed an effect along, that",
            "would weaken the link. If two separate causes meet in it, the link comes back.",
        )
        st.markdown(f"**{text.safe(tests.describe_test(walk.reconnects))}**")
    if walk.triangle is None:
        st.markdown("Without that triangle, **lines 5 to 9** have nothing to judge here.")
    else:
        st.markdown(
            "**Lines 5 to 9** also ask that the other two sides stay linked in every test."
            + (
                " The far end needs a cause of its own too."
                if result.settings.second_witness
                else ""
            )
        )
        title = VERDICT_TITLES[walk.triangle.verdict]
        verdict = text.safe(f"{title}. {describe_triangle(walk.triangle)}")
        (st.success if lessons.is_latent(walk) else st.info)(verdict)
        findings.fold_tests("Every test on this triangle", walk.triangle.tests, result)
    return lessons.draw_learnt(walk, triangle=True)


def _rewiring(walk: Walk) -> Drawing:
    st.markdown(
        "For each latent triangle, **lines 10 to 14** remove the false arrows and add a hidden "
        "cause behind the pair. The algorithm knows where that acts, but not what it is: naming "
        "it is up to you."
    )
    for paragraph in narration.the_rewiring(walk):
        text.write(paragraph)
    return lessons.draw_rewired(walk)


def _cpdag(walk: Walk) -> Drawing:
    st.markdown(
        "Some arrows could be turned round without changing anything that the data can show. "
        "**Line 15** draws those as plain lines, and keeps a direction only where it is forced. "
        "This graph is called a CPDAG, and in it ↔ stands for a hidden cause.\n\n"
        "**Beside the truth**"
    )
    text.bullets(playground.compare_with_truth(walk.trial))
    navigation.link("playground", "Try a network of your own")
    return lessons.draw_cpdag(walk)


STEPS = (
    ("a hidden cause", _hidden_cause),
    ("learn a graph without it", _learning),
    ("the triangle that it makes", _triangle),
    ("search for a separator", _search),
    ("the verdict", _verdict),
    ("rewire", _rewiring),
    ("keep only the sure directions", _cpdag),
)
