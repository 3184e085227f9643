"""The methods and results paragraphs of a question, ready for a paper, and what they cite."""

from collections.abc import Iterator

from causal_core.effects.appraisal import Appraisal, Conclusion, Evidence, Fitting, Probe, Showing
from causal_core.effects.confounding.probes import ALPHA
from causal_core.effects.confounding.strength import e_values, explained_ratio
from causal_core.explain.effects.designed import by_horizon
from causal_core.explain.effects.estimate import is_at, one_unit, subject, whom
from causal_core.explain.effects.evidence import assumption, could_miss_it_all
from causal_core.explain.effects.numbers import Units, percent, ratio_phrase, times, units_of
from causal_core.formats.report import question_designs
from causal_core.formats.report.question_keys import describe_correlated_errors, describe_model
from causal_core.formats.study import release
from causal_core.records.phrases import counted, joined, names, p_phrase, quoted

_SOURCES = {
    "Anderson and Rubin, 1949": "Annals of Mathematical Statistics, 20, 46–63",
    "Callaway and Sant’Anna, 2021": "Journal of Econometrics, 225, 200–230",
    "Cinelli and Hazlett, 2020": "Journal of the Royal Statistical Society B, 82, 39–67",
    "Gonzales and Valizadeh, 2024": "European Conference on Artificial Intelligence",
    "Grambsch and Therneau, 1994": "Biometrika, 81, 515–526",
    "Lazarus et al., 2018": "Journal of Business & Economic Statistics, 36, 541–559",
    "Li, Morgan and Zaslavsky, 2018": (
        "Journal of the American Statistical Association, 113, 390–400"
    ),
    "Miettinen and Nurminen, 1985": "Statistics in Medicine, 4, 213–226",
    "Müller and Watson, 2022": "Econometrica, 90, 2901–2935",
    "Newey and West, 1987": "Econometrica, 55, 703–708",
    "Rubin and van der Laan, 2007": "International Journal of Biostatistics, 3(1), article 4",
    "VanderWeele and Ding, 2017": "Annals of Internal Medicine, 167, 268–274",
}
# These warnings end in advice to the user. Any other is fit for a paper as it stands.
_REWORDED = {
    "number-codes": "The whole numbers of {} were taken as amounts, and not as categories.",
    "few-carry": "A few units with extreme values or weights carried much of the estimate.",
    "selected": "Inclusion depended on {}, which may have biased the estimate in either direction.",
    "curved": "The outcome did not follow {} in a straight line, so the slope is only an average.",
    "weak-instrument": "{} was a weak instrument, so its estimate and its test say little.",
    "restated": "{} restates the cause or the outcome, so adjusting for it hides the effect.",
    "likely-mediator": "{} may have followed the cause; if so, adjusting hid a part of the effect.",
    "late-horizon": "Few cases of some kinds were followed to the horizon.",
    "not-as-assigned": "The baseline covariates were less balanced than chance would leave them.",
    "not-adjusted": "We did not adjust for {}, which went with both the cause and the outcome.",
    "against-tiers": "By the stated order of the variables, the cause cannot affect the outcome.",
    "suspect-code": "Conventional codes for no answer in {} were treated as missing.",
    "not-a-number": "Text that was no value of {} was treated as missing.",
    "labelled-codes": "Some labelled codes of {} were not taken as amounts.",
    "ambiguous": "Codes of {} that lay apart from the scale were treated as missing.",
    "uneven-errors": "The conventional interval is likely to be too short.",
    "slip": "What looked like a slip of the decimal mark in {} was treated as missing.",
}
_OF_READING = ("suspect-code", "not-a-number", "slip", "labelled-codes", "ambiguous")


def references(appraisal: Appraisal) -> list[str]:
    """Return the works that the methods paragraph cites."""
    text = methods_paragraph(appraisal)
    return [f"{cited}: {where}." for cited, where in _SOURCES.items() if cited in text]


def methods_paragraph(appraisal: Appraisal) -> str:
    """Return the paragraph on how the effect was estimated and tested."""
    cause, flow = appraisal.cause, appraisal.flow
    what = f"one {one_unit(cause)} of {quoted(cause.name)}"
    if cause.level is not None:
        what = (
            f"{quoted(cause.name)} ({quoted(cause.level)} against {quoted(cause.baseline or '')})"
        )
    whose = whom(appraisal, ", among {},")
    weighted = f", weighted by {quoted(flow.weighted_by)}" if flow.weighted_by else ""
    sensitivity = (
        "the E-value (VanderWeele and Ding, 2017)"
        if explained_ratio(appraisal)
        else "the robustness value (Cinelli and Hazlett, 2020)"
    )
    sentences = [
        f"We estimated the average effect of {what} on {subject(appraisal.outcome)}{whose} from "
        f"complete cases{weighted}, with Confounder Explorer {release()}.",
        _selection(appraisal),
        *question_designs.describe_methods(appraisal),
        describe_model(appraisal),
        _adjustment(appraisal),
        _limits(appraisal),
        _switch(appraisal),
        _errors(appraisal),
        _probes(appraisal),
        _neighbourhood(appraisal),
        f"Sensitivity to unmeasured confounding is given as {sensitivity}."
        * (not appraisal.event_study),
    ]
    return " ".join(filter(None, sentences))


def _selection(appraisal: Appraisal) -> str:
    if not appraisal.selected_on or (
        appraisal.outcome.is_case_control and not appraisal.biasing_selection
    ):
        return ""
    selected = f"Inclusion in the sample depended on {names(appraisal.selected_on, 30)}"
    if appraisal.biasing_selection:
        return f"{selected}, and the estimate was not corrected for that."
    return f"{selected}, so the estimate is for the population that was thus selected."


def _adjustment(appraisal: Appraisal) -> str:
    if not appraisal.covariates:
        return f"We adjusted for nothing{' else' * bool(appraisal.held)}."
    chosen = (
        ", as proposed by a graph learnt from the same data," if appraisal.is_provisional else ""
    )
    terms = "splines, and steps and products chosen by double selection"
    plain = "least squares" + ", with terms chosen by double selection" * bool(appraisal.bent)
    how = {
        Fitting.DOUBLY_ROBUST: f"augmented inverse-probability weighting, with {terms}",
        Fitting.PARTIALLY_LINEAR: f"a partially linear model, with {terms}",
        Fitting.DIFFERENCE_IN_DIFFERENCES: f"{plain}, fitted to the rows before any switch",
    }.get(appraisal.fitting, plain)
    if appraisal.outcome.ratio:
        curved = f", with splines, steps or products for {names(appraisal.bent, 30)}"
        curved *= bool(appraisal.bent)
        return f"We adjusted for {names(appraisal.adjusted, 30)}{chosen}{curved}."
    return f"We adjusted for {names(appraisal.adjusted, 30)}{chosen} by {how}."


def _limits(appraisal: Appraisal) -> str:
    if not appraisal.censored:
        return ""
    return (
        "Outcomes past a limit were replaced by their expectation under a censored normal "
        f"regression on the {appraisal.censored.scale} scale, chosen by BIC, and the intervals "
        "allow for estimating it."
    )


def _switch(appraisal: Appraisal) -> str:
    is_narrowed = appraisal.fitting is Fitting.DOUBLY_ROBUST
    if not is_narrowed or appraisal.estimand == appraisal.question.estimand:
        return ""
    weights = ", by overlap weights (Li, Morgan and Zaslavsky, 2018)"
    how = weights if appraisal.estimand == "overlap" else ""
    return f"The estimand was narrowed for lack of overlap{how}."


def _errors(appraisal: Appraisal) -> str:
    flow = appraisal.flow
    if appraisal.errors == "score":
        allowed = f", allowing for {flow.clusters:,} clusters" if flow.clusters else ""
        return (
            "Intervals for the risks’ difference and ratio were score intervals (Miettinen and "
            f"Nurminen, 1985) on effective sample sizes{allowed}."
        )
    if appraisal.errors in ("serial", "spatial"):
        return describe_correlated_errors(appraisal)
    if appraisal.event_study and appraisal.event_study.is_borrowed:
        return "The variance of the units that switched was taken from that of the others."
    if appraisal.errors == "model":
        return "Intervals were Wald intervals."
    strata = f", within the strata of {quoted(flow.strata_by)}" if flow.strata_by else ""
    if flow.clusters:
        of = quoted(flow.cluster_by) if flow.cluster_by else "identical rows"
        return f"Standard errors were clustered by {of} ({flow.clusters:,} clusters){strata}."
    return f"Standard errors were {appraisal.errors}{strata}."


def _neighbourhood(appraisal: Appraisal) -> str:
    if (part := appraisal.neighbourhood) is None:
        return ""
    return (
        f"The graph was learnt on {len(part.columns):,} of {part.total:,} columns: those of the "
        "question, and others chosen for the cause and the outcome by stepwise regression."
    )


def _probes(appraisal: Appraisal) -> str:
    by = "two-stage least squares, with the interval of Anderson and Rubin, 1949"
    by = "a multiplicative structural mean model" if appraisal.outcome.ratio else by

    def probe(evidence: Evidence) -> str:
        column = names(evidence.columns)
        return {
            Probe.WITNESSES: "a search for latent causes (after Gonzales and Valizadeh, 2024)",
            Probe.INSTRUMENT: (f"{column} as an instrument ({by}, and a control-function test)"),
            Probe.NEGATIVE_CONTROL: f"{column} as a negative control outcome",
            Probe.WITHIN: f"the gap between the pooled estimate and that within {column}",
            Probe.PERIODS_BEFORE: "a test of parallel trends before the start",
        }[evidence.probe]

    used = [test for test in appraisal.evidence if test.showing is not Showing.UNUSABLE]
    tests = sum(test.p is not None for test in used)
    holm = f", at α = {ALPHA:g}{' with Holm’s correction' if tests > 1 else ''}" if tests else ""
    listed = joined([*map(probe, used)])
    return f"We looked for unmeasured confounding with {listed}{holm}." if used else ""


def results_paragraph(appraisal: Appraisal) -> str:
    """Return the paragraph on the estimates, their caveats and the verdict."""
    flow, units = appraisal.flow, units_of(appraisal)
    outcome = appraisal.outcome
    noun = "row" if outcome.at_risk else "subject" if outcome.is_case_control else "case"
    analysed = f"All {counted(flow.total, noun)} were analysed"
    if flow.used < flow.total:
        usable = "were complete and informative" if flow.unusable else "had no missing value"
        analysed = f"Of {counted(flow.total, noun)}, {flow.used:,} {usable} and were analysed"
    if flow.at_level is not None:
        analysed += f" ({flow.at_level:,} where {is_at(appraisal.cause)})"
    scale, whose = appraisal.scale, whom(appraisal, " among {}")
    scale += f" {by_horizon(outcome)}" if outcome.follow_up else ""
    found = f"The {scale} was {units.whole(appraisal.estimate, '95% CI')}."
    if appraisal.covariates or appraisal.held:
        found = (
            f"The adjusted {scale}{whose} was {units.whole(appraisal.estimate, '95% CI')}, and the "
            f"crude one {units.whole(appraisal.crude, '95% CI')}."
        )
    tested = [_result(appraisal, test) for test in appraisal.evidence if test.estimate]
    weighed = filter(None, [_verdict(appraisal), _sensitivity(appraisal)])
    found = " ".join([found, *question_designs.describe_results(appraisal)])
    return " ".join([f"{analysed}.", found, *_caveats(appraisal), *tested, *weighed]).strip()


def _result(appraisal: Appraisal, evidence: Evidence) -> str:
    assert evidence.estimate and evidence.p is not None
    column, p = names(evidence.columns), p_phrase(evidence.p)
    found = units_of(appraisal, evidence).whole(evidence.estimate, "95% CI")
    if evidence.probe is Probe.NEGATIVE_CONTROL:
        return f"On the negative control {column} the estimate was {found}, {p}."
    if evidence.probe is Probe.PERIODS_BEFORE:
        drift = Units.of(appraisal.outcome, evidence.estimate).whole(evidence.estimate, "95% CI")
        return f"Before the start, the trends differed by {drift} in each period, {p}."
    if evidence.is_headline and evidence.beside:
        pooled = units_of(appraisal).whole(evidence.beside, "95% CI")
        return f"Without holding {column} fixed, the estimate was {pooled}; for the gap, {p}."
    if evidence.probe is Probe.WITHIN:
        return f"Within {column} the estimate was {found}; for the gap, {p}."
    weak = ", a weak instrument" if evidence.is_weak_instrument else ""
    return (
        f"Instrumented by {column} (first-stage F = {evidence.first_stage_f:,.1f}{weak}), the "
        f"estimate was {found}; for the gap, {p}."
    )


def _verdict(appraisal: Appraisal) -> str:
    keenest = appraisal.keenest
    signs = [test for test in appraisal.evidence if test.showing is Showing.SIGN]
    if signs and all(test.is_headline for test in signs):
        return (
            "The gap suggests that the pooled estimate was confounded, though measurement error "
            "in the cause, or a slow or contextual effect, would also produce one. Confounding at "
            "a finer scale could not be excluded."
        )
    if signs:
        return (
            "There were signs of unmeasured confounding, so the estimate should not be read as "
            "causal."
        )
    if appraisal.verdict is Conclusion.RANDOMISED:
        return ""
    if (
        appraisal.verdict is Conclusion.CANNOT_TELL
        or not keenest
        or keenest.detectable_bias is None
    ):
        return "Unmeasured confounding could be neither shown nor excluded."
    return (
        "We saw no sign of unmeasured confounding, with 80% power for a bias of "
        f"{units_of(appraisal).size(keenest.detectable_bias)}, provided that "
        f"{assumption(appraisal, keenest)}."
        + (" That is more than the estimate itself." if could_miss_it_all(appraisal) else "")
    )


def _sensitivity(appraisal: Appraisal) -> str:
    if appraisal.event_study:
        return ""
    if robustness := appraisal.robustness:
        return (
            f"The robustness value was {percent(robustness.robustness_value)} "
            f"({percent(robustness.robustness_value_of_interval)} for the interval)."
        )
    of_ratio, of_interval = e_values(appraisal)
    if appraisal.outcome.ratio:
        rare = ", for a rare outcome," * appraisal.outcome.is_case_control
        return f"The E-value{rare} was {of_ratio:.1f} ({of_interval:.1f} for the interval)."
    assert appraisal.risk_ratio
    if of_ratio is None:
        return (
            f"The risk ratio was {ratio_phrase(appraisal.risk_ratio, '95% CI')}, with an E-value "
            f"of {of_interval:.1f} for the interval."
        )
    return (
        f"The risk ratio was {times(appraisal.risk_ratio.value)}, with an E-value of "
        f"{of_ratio:.1f} ({of_interval:.1f} for the interval)."
    )


def _caveats(appraisal: Appraisal) -> list[str]:
    """Return an answer's warnings and other estimates, as sentences for a paper."""
    of_reading = (
        notice for notice in appraisal.notices if notice.code in _OF_READING and notice.columns
    )
    worded = (
        _REWORDED[notice.code].format(names(notice.columns, 30))
        if notice.code in _REWORDED
        else notice.message
        for notice in (*appraisal.warnings, *of_reading)
    )
    return [*dict.fromkeys(worded), *_other_estimates(appraisal)]


def _other_estimates(appraisal: Appraisal) -> Iterator[str]:
    units = units_of(appraisal)
    if other := appraisal.if_curved:
        step = units.whole(other, "95% CI")
        yield f"BIC preferred a spline trend, beside which the step was {step}."
    if later := appraisal.later:
        yield (
            f"That is at lag 0. At lag {later.lag} the estimate was "
            f"{units.whole(later.estimate, '95% CI')}, and the sum over all lags was "
            f"{units.whole(later.total, '95% CI')}."
        )
    if other := appraisal.with_slips:
        found = Units.of(appraisal.outcome, other).whole(other, "95% CI")
        yield f"With it left in, the estimate was {found}."
    if other := appraisal.without_doubted:
        without = names(appraisal.doubted, 30, "or")
        yield f"Without adjusting for {without}, the estimate was {units.whole(other, '95% CI')}."
    for proxy in appraisal.stand_ins:
        if proxy.corrected is not None:
            corrected = units.signed(proxy.corrected)
            yield f"Corrected for the noise in {names([proxy.name])}, it was about {corrected}."
    if any(evidence.showing is Showing.HINT for evidence in appraisal.evidence):
        yield "There was a hint of unmeasured confounding, too slight to count as a sign."
    if appraisal.is_provisional:
        yield "The covariates were only guessed, so the estimate is provisional."
