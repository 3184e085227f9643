"""What is seen beside what would happen, and how strong a hidden cause would have to be."""

import streamlit as st

from causal_core.drawing.effect import draw_effect, sensitivity_chart, shares_chart
from causal_core.effects.effect import Effect
from causal_core.effects.notices import GRAPH_AS_GIVEN
from causal_core.effects.question import choose_contrast, estimate_effect, suggest_pair
from causal_core.explain.questions import effect as words
from causal_core.model.errors import InputError
from causal_core.model.result import Result
from pages.ui.answer import findings
from pages.ui.shell import analysis, navigation
from pages.ui.widgets import text
from pages.ui.widgets.downloads import offer_json
from pages.ui.widgets.graph import show_graph


def pick(label: str, options: tuple[str, ...], default: str, *about: str) -> str:
    """A choice that lasts across pages, and starts afresh when what it is `about` changes."""
    key = f"effect-{hash((label, options, about))}"
    return st.selectbox(
        label,
        options,
        options.index(default),
        text.column_titles(),
        key=key,
        persist_state="session",
    )


def ask(result: Result) -> dict[str, str]:
    dataset = result.dataset
    first, second = suggest_pair(result)
    left, right = st.columns(2, gap="large")
    with left:
        cause = pick("**Cause**", dataset.names, first)
    with right:
        others = tuple(name for name in dataset.names if name != cause)
        wanted = st.session_state.get("effect-outcome", second)
        outcome = pick("**Outcome**", others, next(n for n in (wanted, *others) if n in others))
        st.session_state["effect-outcome"] = outcome
    usual = choose_contrast(dataset, cause, outcome)
    levels = dataset.column(cause).answers
    with left, st.container(horizontal=True):
        level = pick("Compare", levels, usual.level, cause)
        rest = tuple(other for other in levels if other != level)
        default = choose_contrast(dataset, cause, outcome, level).baseline
        baseline = pick("against", rest, default, cause)
    with right:
        counted = dataset.column(outcome).answers
        event = pick("Count the cases where it is", counted, usual.outcome_level, outcome)
    chosen = {"level": level, "baseline": baseline, "outcome_level": event}
    return {"cause": cause, "outcome": outcome, **chosen}


def show_answers(effect: Effect) -> None:
    for number, answer in enumerate(effect.answers, 1):
        with st.container(border=True):
            if len(effect.answers) > 1:
                st.markdown(f"**Answer {number}.** {text.safe(words.describe_conditions(answer))}")
                text.write(words.describe_size(effect, answer))
            text.write(*words.describe_route(effect, answer))
            if formula := words.formula_of(effect, answer):
                st.code(formula, language=None, wrap_lines=True)
    for alternative in effect.alternatives:
        with st.container(border=True):
            st.markdown(f"**{text.safe(words.alternative_title(alternative))}**")
            text.bullets(words.describe_alternative(effect, alternative))


def with_own_columns(effect: Effect) -> Effect:
    """The same question, with the columns that the user holds fixed if they differ."""
    result, pair = effect.result, (effect.cause, effect.outcome)
    held = st.multiselect(
        "Hold these fixed. The graph suggested them, and you may choose your own.",
        [name for name in result.dataset.names if name not in pair],
        effect.adjusted,
        text.column_titles(),
        placeholder="Nothing",
        key=f"effect-held-{hash((result.dataset.names, pair, effect.adjusted))}",
        persist_state="session",
    )
    if set(held) == set(effect.adjusted):
        return effect
    return estimate_effect(result, *pair, adjust=held, **vars(effect.contrast))


def show_sensitivity(effect: Effect) -> None:
    text.bullets(words.describe_sensitivity(effect))
    if effect.sensitivity is None:
        return
    st.altair_chart(sensitivity_chart(effect.sensitivity), width="stretch")
    text.caption("The band is the 95% interval.", words.STRENGTH)
    if rows := words.benchmark_rows(effect.sensitivity):
        with st.expander("The strength of the measured columns"):
            st.dataframe(rows, hide_index=True)


def show(effect: Effect) -> None:
    with st.container(key="answer"):
        st.info(text.safe(words.headline(effect)), icon=":material/insights:")
    text.warnings(notice for notice in effect.warnings if notice != GRAPH_AS_GIVEN)
    findings.show_direction_caveat(effect.result)
    st.subheader("What is seen, and what would happen", anchor=False)
    text.write(words.describe_seen(effect))
    st.altair_chart(shares_chart(effect), width="stretch")
    has_bounds = not all(answer.shares.is_complete for answer in effect.answers)
    key = "Thin lines are 95% intervals" + (", and thick bars are bounds." if has_bounds else ".")
    text.caption(key, GRAPH_AS_GIVEN.message)
    show_answers(effect)
    with st.expander("Every level, with 95% intervals"):
        st.dataframe(words.share_rows(effect, effect.answers), hide_index=True)
    with st.expander("What it assumes"):
        text.bullets(effect.assumptions)

    st.subheader(words.HOW_STRONG, anchor=False)
    own = with_own_columns(effect)
    text.warnings(notice for notice in own.warnings if notice not in effect.warnings)
    show_sensitivity(own)

    st.subheader("The graph that it rests on", anchor=False)
    show_graph(draw_effect(effect), "effect-graph", max_height=520)
    offer_json("effect", own.to_dict)


def render() -> None:
    st.title("Effects", anchor=False)
    st.markdown("If one thing were **changed for everyone**, what would happen to another?")
    result = analysis.need_result()
    try:
        question = ask(result)
        with st.spinner("Working out the effect…"):
            found = estimate_effect(result, **question)
        show(found)
    except InputError as error:
        text.error(error)


if __name__ == "__main__":
    navigation.show(render)
