"""The question as it is being put. The workspace holds it; the widgets only mirror it."""

from dataclasses import replace
from typing import Any

import streamlit as st

from causal_core.data.preparation.review import Review
from causal_core.data.preparation.wide.review import WideReview
from causal_core.effects.measures import measure_cause, measure_outcome
from causal_core.effects.neighbourhood import MOST_SEARCHED_WHOLE
from causal_core.effects.question import MAX_CONTROLS, Question
from causal_core.effects.readings import as_variables
from causal_core.effects.variables import Variable, Variables
from causal_core.effects.wide import narrowed
from causal_core.records.outcomes import TimedEvent
from causal_core.records.phrases import names as listed
from causal_core.records.phrases import quoted
from pages.ui.shell.state import workspace
from pages.ui.table import sampling
from pages.ui.widgets import edits, text

PLACE = "question"

_ESTIMANDS = {"everyone": "Everyone", "treated": "Those who had the cause"}
_ESTIMATORS = {"flexible": "Flexible: allows for curves", "linear": "Linear: a plain regression"}
_NO_LEVEL = ""  # in a menu of levels: the slope, or the mean


def change(**fields: Any) -> None:
    """Set these fields of the workspace's question."""
    space = workspace()
    space.question = replace(space.question, **fields)


def review_for_question() -> Review:
    """The table's review, or for one with more columns than rows, that of the question's few."""
    space = workspace()
    if not isinstance(space.data.review, WideReview):
        return space.data.review
    result = (
        space.result if space.result and space.result.components and not space.changes else None
    )
    return narrowed(space.data.review, space.question.names, result)


def ask(review: Review) -> Question | None:
    """Show the form, and return its question; None until it has a cause and an outcome."""
    space, variables = workspace(), Variables.of_review(review)
    # A column that was only guessed to be the counts or the weights can be asked about.
    guessed = [n for n in review.table.names if as_variables(review, [n]) != review.choices]
    measurements = (
        space.data.review.assay.names if isinstance(space.data.review, WideReview) else ()
    )
    offered = tuple(dict.fromkeys((*variables.names, *guessed, *measurements)))
    hidden = [cause.name for cause in space.settings.named]
    gone = set(space.question.names) - {*variables.names, *hidden}  # such as new weights
    question = space.question = space.question.without(gone)
    left, right = st.columns(2, gap="large")
    with left:
        _pick(
            "**Cause**: what might be changed",
            "cause",
            offered,
            level=None,
            baseline=None,
            estimand="everyone",
        )
        if question.cause in variables.names:
            _choose_levels(variables.read(question.cause), variables)
    with right:
        _pick(
            "**Outcome**: what it might affect",
            "outcome",
            offered,
            outcome_level=None,
            horizon=None,
        )
        if question.outcome in variables.names:
            _choose_event(variables.read(question.outcome), variables)
    if gone & {question.cause, question.outcome}:
        return None
    if question.cause == question.outcome:
        st.info("One column is both the cause and the outcome. Change one of the two.")
        return None
    others = [name for name in variables.names if name not in (question.cause, question.outcome)]
    _choose_before([*hidden, *others], [review.sampling.key_names[k] for k in review.sampling.held])
    if measurements and not space.result:
        st.caption("Once **Find confounders** has run, its hidden causes can be held fixed too.")
    with st.expander("Test for a hidden cause", bool(question.probes), key="question-tests"):
        _choose_tests(others, review)
    with st.expander("Weights, whose effect, and the estimator"):
        _choose_estimator(review)
    _ask_if_whole_graph()
    edits.show_refusal(PLACE)
    edits.show_refusal(sampling.PLACE)
    return space.question


def _pick(label: str, field: str, names: tuple[str, ...], **reset: Any) -> None:
    def choose(name: str | None) -> None:
        # A column cannot be held fixed while it is the cause or the outcome, but is again after.
        question, key = workspace().question, f"was-held-{workspace().key}"
        was_held: set[str] = st.session_state.setdefault(key, set())
        held, last = question.before, getattr(question, field)
        if last in was_held and question.cause != question.outcome:
            was_held.remove(last)
            question = replace(question, before=(*(held or ()), last))
        if name in (held or ()):
            was_held.add(name or "")
            st.toast(text.safe(f"{quoted(name or '')} is not held fixed while it is the {field}."))
        data = workspace().data
        if (choices := as_variables(data.review, [name or ""])) != data.choices:
            workspace().set_choices(choices)
        workspace().question = question.without([name or ""])
        change(**{field: name or ""}, **reset)

    chosen = getattr(workspace().question, field)
    mirrored = edits.mirror(PLACE, field, chosen if chosen in names else None, choose)
    # Only a menu that starts empty can be cleared, and Escape would then do that.
    st.selectbox(
        label,
        names,
        0 if chosen in names else None,
        text.column_titles(),
        placeholder="Choose a column",
        **mirrored,
    )


def _menu(label: str, field: str, titles: dict[str, str], chosen: str | None, **more: Any) -> None:
    def choose(level: str) -> None:
        change(**{**more, field: level or None} if level else {field: None, **dict.fromkeys(more)})

    mirrored = edits.mirror(PLACE, field, chosen or _NO_LEVEL, choose)
    st.selectbox(label, titles, format_func=titles.__getitem__, **mirrored)


def _choose_levels(cause: Variable, variables: Variables) -> None:
    question, levels = workspace().question, {level: level for level in cause.levels}
    if len(levels) < 2:
        return
    if {question.level, question.baseline} - {None, *levels}:  # the column is now read otherwise
        change(level=None, baseline=None)
        question = workspace().question
    measure = measure_cause(cause, variables.counts, question.level, question.baseline)
    slope = {_NO_LEVEL: "each unit more"} if cause.has_numbers and len(levels) > 2 else {}
    with st.container(horizontal=True):
        _menu("Compare", "level", slope | levels, measure.level, baseline=None)
        if measure.level is not None:
            del levels[measure.level]
            _menu("against", "baseline", levels, measure.baseline, level=measure.level)


def _choose_event(outcome: Variable, variables: Variables) -> None:
    if event := variables.sampling.event(outcome.name):
        _choose_horizon(event)
        return
    if workspace().question.horizon is not None:
        change(horizon=None)
    if rate := variables.sampling.rate(outcome.name):
        st.caption(text.safe(f"It is compared as a rate, among {quoted(rate.among)}."))
    if len(outcome.levels) < 2:
        return
    if workspace().question.outcome_level not in (None, *outcome.levels):
        change(outcome_level=None)
    measure = measure_outcome(outcome, variables.counts, workspace().question.outcome_level)
    mean = {_NO_LEVEL: "its mean"} if outcome.ordered and len(outcome.levels) > 2 else {}
    what = "odds that" if outcome.name in variables.sampling.selected_on else "share where"
    shares = {level: f"the {what} it is {level}" for level in outcome.levels}
    _menu("Measured by", "outcome_level", mean | shares, measure.level)


def _choose_horizon(event: TimedEvent) -> None:
    risks = {
        level: f"the risk that it is {level}" for level in event.levels if level != event.censored
    }
    if workspace().question.outcome_level not in (None, *risks):
        change(outcome_level=None)
    question = workspace().question
    with st.container(horizontal=True):
        _menu("Measured by", "outcome_level", risks, question.outcome_level or event.event)
        st.number_input(
            text.safe(f"by this {quoted(event.time)}"),
            value=None,
            format="%g",
            placeholder="chosen for you",
            **edits.mirror(PLACE, "horizon", question.horizon, lambda time: change(horizon=time)),
        )


def _choose_before(others: list[str], keys: list[str]) -> None:
    chosen = workspace().question.before
    st.multiselect(
        "**What came before the cause?** These are held fixed.",
        others,
        format_func=text.column_titles(),
        wrap=True,
        select_all=False,  # some column nearly always came later
        placeholder="Pick them, or leave this empty and the graph will suggest some",
        **edits.mirror(
            PLACE,
            "before",
            list(chosen or ()),
            lambda names: change(before=tuple(names) or None),
        ),
    )
    st.caption(
        "Pick all that was settled before the cause and may bear on the outcome, such as age, sex "
        "or an earlier value of the outcome. Leave out whatever the cause may have changed."
    )
    if keys:
        st.caption(text.safe(f"You need not pick {listed(keys, word='or')}, held fixed anyway."))
    _ask_if_assigned()
    if not chosen:
        st.checkbox(
            "Hold nothing else fixed" if keys else "Hold nothing fixed",
            **edits.mirror(
                PLACE,
                "nothing",
                chosen == (),
                lambda on: change(before=() if on else None),
            ),
        )


def _ask_if_assigned() -> None:
    space = workspace()
    cause, assigned = space.question.cause, space.data.choices.assigned
    others = tuple(name for name in assigned if name != cause)
    st.checkbox(
        "Chance or a fixed plan assigned the cause, as in a trial",
        **edits.mirror(
            PLACE,
            "assigned",
            cause in assigned,
            lambda on: space.change_choices(assigned=(*others, cause) if on else others),
        ),
    )


def _ask_if_whole_graph() -> None:
    space = workspace()
    if space.data.dataset and len(space.data.dataset.names) > MOST_SEARCHED_WHOLE:
        is_whole = space.question.whole_graph
        st.checkbox(
            "Learn the graph on all columns, and not only around the question. It is slower.",
            **edits.mirror(PLACE, "whole-graph", is_whole, lambda on: change(whole_graph=on)),
        )


def _choose_tests(others: list[str], review: Review) -> None:
    question, titles = workspace().question, text.column_titles()
    control, instrument, clusters = st.columns(3, gap="medium")
    with control:
        chosen = list(question.negative_controls)
        st.multiselect(
            "Negative controls",
            others,
            format_func=titles,
            wrap=True,
            max_selections=MAX_CONTROLS,
            select_all=False,
            placeholder="none",
            **edits.mirror(
                PLACE, "controls", chosen, lambda names: change(negative_controls=names)
            ),
        )
        st.caption(
            "An outcome that the cause cannot affect, but that the same hidden causes would. For a "
            "training course and later earnings: the earnings of the year before."
        )
    with instrument:
        named = question.instrument
        mirrored = edits.mirror(PLACE, "instrument", named, lambda name: change(instrument=name))
        st.selectbox("Instrument", others, None, titles, placeholder="none", **mirrored)
        st.caption(
            "Something that nudges the cause, and has no other bearing on the outcome. For years "
            "of school and wages: growing up near a college."
        )
    with clusters:
        sampling.choose_clusters(review)
        st.caption(
            "Rows that belong together, and can be compared with one another. For a drug and blood "
            "pressure: the visits of one patient."
        )


def _choose_estimator(review: Review) -> None:
    question = workspace().question
    weights, estimand, estimator = st.columns(3, gap="medium")
    with weights:
        sampling.choose_weights(review)
        st.caption(
            "How many people each row stands for. In a survey that sought out the old: a weight "
            "that is lower for them."
        )
    with estimand:
        _menu("Whose effect", "estimand", _ESTIMANDS, question.estimand)
        st.caption("What the cause would do for all, or what it did for those who had it.")
    with estimator:
        _menu("Estimator", "estimator", _ESTIMATORS, question.estimator)
        st.caption("The linear one gives what a regression in SPSS, Stata or R would.")
