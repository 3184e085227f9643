"""Choose a table and get the answer."""

import streamlit as st
from streamlit.typing import UploadedFile

from causal_core.data.preparation.wide.review import WideReview
from causal_core.drawing.result import draw_final
from causal_core.examples import list_examples
from causal_core.explain.findings import sentences
from causal_core.formats.study import Study
from causal_core.records.phrases import quoted
from pages.ui.answer import findings, groups, wide
from pages.ui.shell import analysis, keeping, navigation
from pages.ui.shell.state import shelf, turn_to, workspace
from pages.ui.table import columns, doubts, reading
from pages.ui.table import study as design
from pages.ui.widgets import edits, graph, selection, text, uploads
from pages.ui.work import opening

_PLACE = "chooser"


def show_answer(study: Study) -> None:
    """The answer, its picture, what could change it, and the next steps."""
    result = study.result
    if result.components:
        wide.show_answer(study)
        return
    findings.show_answer(result)
    if kinds := sentences.leading_kinds(result):
        groups.show_kinds(result, kinds)
    if clicked := graph.show(draw_final(result), "home-graph"):
        selection.choose(clicked)
        navigation.go_to("confounders")
    findings.show_analysis_warnings(result)
    findings.show_next_steps(study)
    if sentences.found_nothing(result) and not kinds:
        findings.show_none_found(result)
    text.caption(sentences.describe_model(result.dataset))


def choose_table() -> None:
    """Draw the menu of tables. An example that has been worked on is listed as that work."""
    space, labels = workspace(), shelf().labels()
    if all(label.key != space.key for label in labels):
        labels.insert(0, shelf().place_of(space).label)
    titles = {label.key: f"Your file: {label.title}" for label in labels if not label.example}
    has_uploads = bool(titles)
    for example in list_examples():
        worked = {label.key: label.title for label in labels if label.example == example.name}
        titles |= worked or {opening.example_key(example): example.title}
    st.selectbox(
        "**Pick an example, or a table of yours**" if has_uploads else "**Pick an example**",
        titles,
        format_func=titles.__getitem__,
        **edits.mirror(_PLACE, "table", space.key, switch_table),
    )
    edits.show_refusal(_PLACE)


def choose_upload() -> None:
    """Draw the uploader, and offer another reading of a file that was refused."""
    refused = uploads.take(
        "**Or upload your own table**",
        "upload",
        open_upload,
        help="CSV or other delimited text, Excel, ODS, SPSS, Stata, SAS, ARFF or Parquet, with one "
        "row for each case and one column for each variable. Or an analysis that you saved here. "
        "It goes only to the computer that runs this app.",
    )
    if refused is not None:
        reading.offer_another_reading(refused.name, refused.getvalue())


def open_upload(upload: UploadedFile) -> None:
    """Turn to an uploaded table or analysis. Raises `InputError` if it is neither."""
    old = workspace()
    was_work = shelf().place_of(old).is_work
    turn_to(opening.open_upload(shelf(), old, upload.name, upload.getvalue()))
    if was_work and workspace() is not old:
        message = f"{quoted(old.title)} is put aside with its work. You can pick it again."
        st.toast(text.safe(message), icon=":material/inventory_2:", duration="long")


def switch_table(key: str) -> None:
    """Turn to the example or the kept work with this key."""
    if space := opening.open_key(shelf(), key, workspace().settings):
        turn_to(space)


def show_table() -> None:
    """The choice of a table, and the buttons that analyse it."""
    space = workspace()
    tables, upload = st.columns(2, gap="medium")
    with upload:
        choose_upload()
    with tables:
        choose_table()
    if not isinstance(space.data.reviewed, WideReview):
        design.show_step(is_open=space.data.example is None and space.study is None)
    with st.container(horizontal=True):
        analysis.find_button()
        if st.button("Ask whether X affects Y", key="ask"):
            navigation.go_to("effects")
    keeping.offer_alike()
    if example := space.data.example:
        text.caption(example.story, f"Source: {example.source}")
        if example.licence:
            st.caption(f"Licence: <{example.licence}>")
        if example.question:
            st.markdown(f"**Try this:** {text.safe(example.question)}")
    if space.data.has_open_question:
        doubts.ask(space.data.review, space.data.review.blocking_doubts)
    elif space.data.dataset is None:
        text.error(space.data.problem)
        navigation.link("data", "Review the columns")


def render() -> None:
    """Draw the page."""
    space, sketch = workspace(), analysis.sketch_so_far()
    with st.container():
        if sketch is not None:  # it stands where the answer will
            analysis.show_job_at(sketch)
            st.header("Your table", anchor=False)
        elif space.study is None:
            st.markdown("Is something that I did not measure driving these two variables?")
        else:
            show_answer(analysis.need_study(with_graph=False))
            st.header("Your table", anchor=False)
    show_table()
    with st.container():
        if space.study is None and sketch is None:
            analysis.show_job_at(None)
    columns.column_summary(expanded=space.study is None)
    keeping.show_keeping()


navigation.show(render)
