"""What a model has to say about the columns that it was given."""

from causal_core.explain.notices.wording import words
from causal_core.records.phrases import names, quoted


@words("nearly-constant")
def _nearly_constant(columns: tuple[str, ...], fewest: int) -> str:
    return (
        f"Nearly constant: {names(columns)}. Fewer than {fewest} rows differ from the commonest "
        "value, so no hidden cause is reported there."
    )


@words("collinear")
def _collinear(columns: tuple[str, ...], has_gap_levels: bool) -> str:
    message = (
        f"Collinear: {names(columns)}. Other columns tell such a column almost exactly, or one of "
        "its answers, as parts tell their total. That misleads the tests, so no hidden cause is "
        "reported there. Leave out any that is derived."
    )
    if has_gap_levels:
        message += " Gaps that are kept as a level do the same, if they fall in the same rows."
    return message


@words("many-levels", "shared-effect")
def _shared_effect(columns: tuple[str, ...], most: int) -> str:
    return (
        f"The rarer levels of {names(columns)} share one effect: a column can have {most} effects."
    )


@words("informative-gaps")
def _informative_gaps(columns: tuple[str, ...], finding: tuple[str, ...]) -> str:
    gappy, *predictors = columns
    return (
        f"Whether {quoted(gappy)} is missing depends on {names(predictors, 4)}. So the tests "
        f"behind the finding on {names(finding, 4)} use a selected part of the rows, and selection "
        "can link columns that have no common cause."
    )
