"""The answer to a question as plain text, in the order of the page."""

from causal_core.effects.appraisal import Appraisal, Reply, figures_of
from causal_core.effects.cautions import design_assumptions
from causal_core.effects.effect import Effect
from causal_core.effects.graphical.identification import Method
from causal_core.explain.brief import Passage, gravest, in_brief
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
from causal_core.records.phrases import counted, with_descriptions

MOST_LINES = 36


def effect_text(effect: Effect, *, details: bool = True) -> str:
    """Return the answer and the graph's own as plain text: in `MOST_LINES`, unless `details`."""
    points, descriptions = (
        by_graph.describe_graph_answer(effect),
        effect.result.dataset.descriptions,
    )
    if effect.reply is None:
        searched = grounds.describe_neighbourhood(effect.neighbourhood, with_names=False)
        passages = [
            Passage("", [wrap(" ".join(["There is no estimate.", effect.problem, *searched]))])
        ]
        whole = passages[0].points[0]
    else:
        passages, whole = (
            _passages(effect.reply, descriptions),
            reply_text(effect.reply, descriptions),
        )
    if details:
        return document([whole.rstrip(), section(by_graph.TITLE, points)])
    # Where it does more than adjust, the graph says what no other part of the answer does.
    is_news = any(
        answer.route.method not in (Method.ADJUSTMENT, Method.NO_PATH) for answer in effect.answers
    )
    of_graph = Passage.listing(by_graph.TITLE, points if is_news or not effect.reply else [], 2)
    folded = len(gravest(figures_of(effect.reply).warnings)[1]) if effect.reply else 0
    more = f"{counted(folded, 'more warning')}, " * bool(folded)
    return in_brief(
        [*passages, of_graph],
        MOST_LINES,
        f"--details adds {more}all the evidence, and what it rests on.",
    )


def _passages(reply: Reply, descriptions: dict[str, str]) -> list[Passage]:
    grave = gravest(figures_of(reply).warnings)[0]
    warnings = Passage("", [wrap(notice.message, "Warning: ") for notice in grave], -1)
    if not isinstance(reply, Appraisal):
        headline = wrap(with_descriptions(proposal.headline(reply), descriptions))
        asked = [*proposal.describe_request(reply), proposal.describe_flag(reply)]
        request = Passage.listing(proposal.TITLE, [*asked, *proposal.describe_remarks(reply)], -2)
        return [Passage("", [headline], -3), warnings, request]
    told = sorted(evidence.evidence_cases(reply), key=lambda case: case.evidence.p is None)
    cases = [f"{c.title}. {c.finding} {c.warning}".strip() for c in told if c.is_telling]
    cases += [f"{title}. {finding}" for title, finding in designed.trial_checks(reply)]
    verdict = wrap(f"{evidence.TITLE} {evidence.verdict_sentence(reply)}")
    found = Passage.listing("", [*cases, *_offers(reply)])
    assumed = [notice.message for notice in design_assumptions(reply)]
    flow, described = reply.flow, estimate.describe_estimate(reply)
    used = [f"It uses {flow.used:,} of the {flow.total:,} rows."] * (flow.used < flow.total)
    needed = [*estimate.describe_other_levels(reply), *used, *assumed]
    needed += grounds.describe_neighbourhood(reply.neighbourhood, with_names=False)
    # The first point gives the crude figure, which the table has.
    points = [point for point in described[bool(reply.covariates) :] if point not in needed]
    is_moot = reply.trial or reply.estimate.holds_zero
    return [
        Passage("", [wrap(with_descriptions(estimate.headline(reply), descriptions))], -3),
        warnings,
        Passage("", [_forest(reply)], 0.5),
        Passage("", ["\n".join(Passage.listing("", needed).points)] * bool(needed), -2),
        Passage.listing("", points, 0),
        Passage("", [verdict, *found.points], -1),
        Passage.listing(strength.TITLE, strength.describe_strength(reply)[:1] * (not is_moot), 1),
    ]


def _offers(appraisal: Appraisal) -> list[str]:
    return [f"{offer.sentence} ({offer.flag})" for offer in evidence.offers(appraisal)]


def _forest(appraisal: Appraisal) -> str:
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
    return table(wrap(estimate.axis_title(appraisal)), rows)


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
    curve = [{"Cause": f"{at:,.6g}", "Outcome": units.plain(y.value)} for at, y in appraisal.curve]
    cases = [
        " ".join(filter(None, [f"{case.title}.", case.finding, case.warning, case.limits]))
        for case in evidence.evidence_cases(appraisal)
    ]
    cases += [f"{title}. {finding}" for title, finding in designed.trial_checks(appraisal)]
    cases += _offers(appraisal)
    return document(
        [
            wrap(with_descriptions(estimate.headline(appraisal), descriptions)),
            "\n".join(wrap(n.message, "Warning: ") for n in estimate.estimate_warnings(appraisal)),
            wrap(" ".join(estimate.describe_estimate(appraisal))),
            _forest(appraisal),
            table(keyed.COURSE_TITLE, keyed.course_rows(appraisal)),
            table(designed.CURVES_TITLE, designed.curve_rows(appraisal)),
            section(wrap(f"{evidence.TITLE} {evidence.verdict_sentence(appraisal)}"), cases),
            section(strength.TITLE, strength.describe_strength(appraisal)),
            table(grounds.TITLE, grounds.flow_rows(appraisal)),
            section("The comparison", grounds.describe_grounds(appraisal)),
            table("The curve", curve if appraisal.is_curved else []),
        ]
    )
