"""The answer to a question as plain text, in the order of the page."""

from causal_core.effects.appraisal import Appraisal, Reply
from causal_core.effects.effect import Effect
from causal_core.explain.effects import (
    by_graph,
    designed,
    estimate,
    evidence,
    grounds,
    keyed,
    proposal,
    strength,
)
from causal_core.explain.effects.numbers import units_of
from causal_core.explain.plain import document, section, table, wrap
from causal_core.records.phrases import with_descriptions


def effect_text(effect: Effect) -> str:
    """Return the answer and then the graph's own, as plain text."""
    of_graph = section(by_graph.TITLE, by_graph.describe_graph_answer(effect))
    if effect.reply is None:
        return document([wrap(f"There is no estimate. {effect.problem}"), of_graph])
    descriptions = effect.result.dataset.descriptions
    return document([reply_text(effect.reply, descriptions).rstrip(), of_graph])


def reply_text(reply: Reply, descriptions: dict[str, str]) -> str:
    """Return an answer or a proposal as plain text, with the columns' `descriptions` by name."""
    if isinstance(reply, Appraisal):
        return _appraisal_text(reply, descriptions)
    request, remarks = proposal.describe_request(reply), proposal.describe_remarks(reply)
    return document(
        [
            wrap(with_descriptions(proposal.headline(reply), descriptions)),
            "\n".join(wrap(notice.message, "Warning: ") for notice in reply.unadjusted.warnings),
            section(proposal.TITLE, [*request, proposal.describe_flag(reply), *remarks]),
        ]
    )


def _appraisal_text(appraisal: Appraisal, descriptions: dict[str, str]) -> str:
    units = units_of(appraisal)
    rows = [
        {
            "Estimate": row.label,
            "Value": units.signed(row.estimate.value),
            "95% interval": units.interval(row.estimate),
            "": "(see the warning)" if row.is_weakened else "",
        }
        for row in estimate.forest_rows(appraisal)
    ]
    curve = [{"Cause": f"{at:,.6g}", "Outcome": units.plain(y.value)} for at, y in appraisal.curve]
    cases = [
        " ".join(filter(None, [f"{case.title}.", case.finding, case.warning, case.limits]))
        for case in evidence.evidence_cases(appraisal)
    ]
    cases += [f"{title}. {finding}" for title, finding in designed.trial_checks(appraisal)]
    return document(
        [
            wrap(with_descriptions(estimate.headline(appraisal), descriptions)),
            "\n".join(wrap(n.message, "Warning: ") for n in estimate.estimate_warnings(appraisal)),
            wrap(" ".join(estimate.describe_estimate(appraisal))),
            table(estimate.axis_title(appraisal), rows),
            table(keyed.COURSE_TITLE, keyed.course_rows(appraisal)),
            table(designed.CURVES_TITLE, designed.curve_rows(appraisal)),
            section(wrap(f"{evidence.TITLE} {evidence.verdict_sentence(appraisal)}"), cases),
            section(strength.TITLE, strength.describe_strength(appraisal)),
            table(grounds.TITLE, grounds.flow_rows(appraisal)),
            section("The comparison", grounds.describe_grounds(appraisal)),
            table("The curve", curve if appraisal.is_curved else []),
        ]
    )
