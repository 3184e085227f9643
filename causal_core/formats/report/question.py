"""The report of one question: two printed pages that hold all they need, and run no script."""

from collections.abc import Mapping

from markupsafe import Markup

from causal_core.drawing.drawing import PALETTES
from causal_core.drawing.effect import draw_surroundings
from causal_core.effects.appraisal import Proposal, Reply
from causal_core.explain.effects import designed, estimate, evidence, grounds, proposal, strength
from causal_core.formats import recipe
from causal_core.formats.report import markup, question_methods, question_plots
from causal_core.formats.study import Origin, release
from causal_core.records.dataset import Dataset


def question_report(
    appraisal: Reply,
    origin: Origin | None = None,
    descriptions: Mapping[str, str] | None = None,
    dataset: Dataset | None = None,
) -> str:
    """Write the report of one question.

    Parameters
    ----------
    appraisal
        The answer, or a proposal.
    origin
        The file that was read, for the instructions to repeat it.
    descriptions
        The file's labels for its columns.
    dataset
        The table, for the picture of a link within units, times or places.

    Returns
    -------
    str
        A whole HTML page.
    """
    page = markup.render(
        "question_report.html",
        title=estimate.title(appraisal),
        origin=origin,
        release=release(),
        colours=PALETTES["light"],
        stylesheet=markup.stylesheet(),
        question=question_html(appraisal, origin, dataset),
    )
    return f"{markup.described(page, descriptions or {})}\n"


def question_html(
    appraisal: Reply, origin: Origin | None, dataset: Dataset | None = None
) -> Markup:
    """Return the body of `question_report`, which the report of a whole analysis holds too."""
    if isinstance(appraisal, Proposal):
        return markup.render(
            "proposal.html",
            proposal=appraisal,
            words=proposal,
            instructions=recipe.question_instructions(appraisal.unadjusted, origin),
            command=recipe.question_command(appraisal.unadjusted, origin),
        )
    return markup.render(
        "question.html",
        appraisal=appraisal,
        designed=designed,
        estimate=estimate,
        evidence=evidence,
        strength=strength,
        grounds=grounds,
        plots=question_plots,
        methods=question_methods,
        # Clusters that are not held have their own small picture, which keeps this to two pages.
        why=question_plots.why_html(appraisal, dataset if appraisal.held else None, named=False),
        graph=markup.figure_html(draw_surroundings(appraisal)) if appraisal.graph else None,
        instructions=recipe.question_instructions(appraisal, origin),
        command=recipe.question_command(appraisal, origin),
    )
