"""How the method works, what it cannot see, and what its networks stand for."""

import streamlit as st

from causal_core.teaching import lessons, look_alikes
from causal_core.teaching.structural import APPENDIX_MODEL
from pages.ui.learn.walk import show_walk
from pages.ui.shell import navigation
from pages.ui.widgets import graph, selection


def show_look_alikes() -> None:
    """The lesson on structures that no test can tell apart."""
    st.markdown(
        "A test can only ask whether two variables are related while some others are held fixed. "
        "If two structures give the same answer to every such question, no test can choose between "
        "them, however many rows there are. The method then reports the one with no hidden cause. "
        "**That is why “none found” never means “none there”.** Below, L is hidden."
    )
    show_family(
        "When one end has no other cause",
        "Nothing but L acts on A, so A is just a blurred copy of L, and looks like a cause of B.",
        look_alikes.NO_OTHER_CAUSE,
    )
    show_family(
        "When there is a real arrow too",
        "A does cause B, and L drives both. That looks the same as a direct effect of C on B.",
        look_alikes.BESIDE_AN_ARROW,
    )
    show_family(
        "When it can be seen",
        "Each end has a cause of its own, and neither acts on the other. Now C tells nothing about "
        "B until A is held fixed, and the arrows that a search draws in L's place cannot say that.",
        look_alikes.TELLING,
    )


def show_family(title: str, point: str, structures: tuple[look_alikes.Structure, ...]) -> None:
    """Some structures side by side, with the independences of each."""
    answers = look_alikes.compare_independences(structures)
    telling = sum(len(set(answer)) > 1 for answer in answers.values())
    with st.container(border=True):
        st.subheader(title, anchor=False)
        st.markdown(point)
        for place, structure in zip(st.columns(3), structures, strict=False):
            with place:
                st.caption(f"The paper's Figure {structure.figure}")
                graph.show(lessons.draw_structure(structure), structure.figure, height=200)
        tally = f"{telling or 'None'} of the {len(answers)} possible tests can tell these apart"
        st.expander(tally).dataframe(
            lessons.independence_rows(structures, answers), hide_index=True
        )


def show_conversion() -> None:
    """The lesson on how a structural model becomes a Bayesian network."""
    st.markdown(
        "A *structural model* says how each variable is made: by a fixed rule, from its causes and "
        "from a noise of its own that stands for everything else. A *Bayesian network*, which is "
        "what the search learns, has only a table of chances for each variable. This example, from "
        "the paper's appendix, turns the first into the second."
    )
    name = st.segmented_control(
        "Work it out for", list(APPENDIX_MODEL), default="D", required=True, key="worked-variable"
    )
    stages = (
        (
            "1. The rule, case by case",
            f"{APPENDIX_MODEL[name].rule} Written out, that gives one value in every cell. "
            "The chance of each noise value is in brackets.",
            lessons.function_table,
        ),
        (
            "2. Sum the noise out",
            "On each line, add up the chances of the noise values that lead to the same result. "
            f"That is the network's table for {name}, and the noise is gone from the graph.",
            lessons.sum_table,
        ),
    )
    for title, explanation, table in stages:
        words, picture = st.container(border=True).columns([3, 2], gap="medium")
        words.subheader(title, anchor=False)
        words.markdown(explanation)
        words.table(table(APPENDIX_MODEL, name), border="horizontal")
        with picture:
            drawing = lessons.draw_model(APPENDIX_MODEL, name, noise=table is stages[0][2])
            graph.show(drawing, f"model-{table.__name__}", height=340)
    st.markdown(
        "This works because each noise acts on one variable alone. A noise that two variables "
        "shared could not be summed out of one table at a time: **it would be a hidden "
        "confounder.**"
    )


def render() -> None:
    """Draw the page."""
    views = {
        "The algorithm, step by step": show_walk,
        "What no test can tell apart": show_look_alikes,
        "From rules to tables": show_conversion,
    }
    views[selection.choose_view(list(views), "learn-view")]()


navigation.show(render)
