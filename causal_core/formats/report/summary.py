"""A study in brief: the report's first page, cut to one sheet, and each follow-up question."""

from causal_core.data.preparation.announce import BEARING_ON_THE_ANSWER
from causal_core.effects.appraisal import Proposal
from causal_core.explain.effects import estimate, evidence, proposal
from causal_core.explain.findings import groups, sentences, within
from causal_core.explain.findings.pairs import claim, describe_shortfall
from causal_core.explain.knowledge import describe_knowledge
from causal_core.explain.questions import check, hiding, power, stability, suspicion
from causal_core.formats.study import Study
from causal_core.records.evidence import Confounder
from causal_core.records.group import Group
from causal_core.records.phrases import counted, joined, names
from causal_core.records.result import Result

# For each part, so that the sheet holds them all beside the picture.
_FINDING_WORDS, _DATA_WORDS, _WARNING_WORDS = 130, 110, 60


def summarise(study: Study) -> dict[str, list[str]]:
    """The first page's points: what was found, what was done to the table, and the limits."""
    result = study.result
    count = len(result.confounders) + len(result.all_groups)
    fates = within.confounded(result)[:1]
    findings = [" ".join(within.explain_fate(result, link).evidence) for link in fates]
    findings += map(_why_supported, result.supported)
    findings += [_group(group, count == 1) for group in result.all_groups]
    findings += [f"{claim(pair)} {describe_shortfall(pair.missing[0])}" for pair in result.possible]
    asked = [
        proposal.headline(answer)
        if isinstance(answer, Proposal)
        else f"{estimate.headline(answer)} {evidence.verdict_label(answer)}."
        for answer in study.questions[-1:]
    ]
    asked += [stability.headline(study.stability)] if study.stability else []
    return {
        "findings": _within(findings, _FINDING_WORDS, "finding") + asked,
        "data": _data(result),
        "limits": _limits(study),
    }


def describe_follow_ups(study: Study) -> dict[str, list[str]]:
    """The sentences on each follow-up question that was asked, by its heading."""
    parts = {}
    if resampled := study.stability:
        points = [stability.headline(resampled), *stability.remarks(resampled)]
        parts["Would it come out again?"] = points
    for trial in study.hidings:
        points = [*map(hiding.describe_trace, trial.traces), *hiding.describe_changes(trial)]
        parts[f"Without {names(trial.hidden, len(trial.hidden))}"] = points
    for asked in study.suspicions:
        case = suspicion.make_case(asked)
        parts[f"A suspected cause of {names(asked.columns, len(asked.columns))}"] = [
            case.answer,
            *(f"{suspicion.FOR}: {point}" for point in case.points_for),
            *(f"{suspicion.AGAINST}: {point}" for point in case.points_against),
        ]
    if comparison := study.comparison:
        parts["Beside a graph of your own"] = [
            check.comparison_headline(comparison),
            *(
                f"{kind}: {found} in the result, {reference} in yours."
                for kind, found, reference in map(dict.values, check.difference_rows(comparison))
            ),
        ]
    return parts


def _why_supported(found: Confounder) -> str:
    if found.persistence is not None:
        return (
            f"{names(found.between)} rise and fall together, and neither leads. One lasting cause "
            "of both fits better than arrows do."
        )
    variables = sorted({witness.variable for witness in found.witnesses if witness.variable})
    grounds = [f"how they behave beside {names(variables)}"] if variables else []
    if any(witness.kind == "knowledge" for witness in found.witnesses):
        grounds.append("what was known beforehand")
    return (
        f"{names(found.between)} are related, and no test explained that away. To judge by "
        f"{joined(grounds) or 'the tests'}, neither simply causes the other."
    )


def _group(group: Group, is_only_finding: bool) -> str:
    """The answer above has already made the claim of an only finding."""
    reasons = groups.what_is_missing(group) or groups.evidence_for_group(group)
    return reasons[0] if is_only_finding else f"{groups.claim_of_group(group)} {reasons[0]}"


def _data(result: Result) -> list[str]:
    dataset, among_limits = result.dataset, "small-table" if sentences.too_few_cases(result) else ""
    notices = sorted(dataset.notices, key=lambda notice: notice.code not in BEARING_ON_THE_ANSWER)
    told = (among_limits, "structure" if result.keys else "")
    done = _within([n.message for n in notices if n.code not in told], _DATA_WORDS, "note")
    return [
        *sentences.describe_structure(result),
        *(done or ["Every row and column was used as it came."]),
        sentences.describe_model(dataset),
    ]


def _limits(study: Study) -> list[str]:
    result = study.result
    limits = [sentences.OTHER_READINGS] if result.supported else []
    limits += [within.other_readings(result.keys)] if within.confounded(result) else []
    limits.append(f"{sentences.unseen(result)} {sentences.describe_hiding_places(result)}".strip())
    if knowledge := result.settings.knowledge:
        limits.insert(0, f"The answer rests on what was assumed. {describe_knowledge(knowledge)}")
    limits += sentences.too_few_cases(result)
    limits += [power.power_answer(study.power)] if study.power else []
    if sentences.has_guessed_directions(result):
        limits.append("The directions of the arrows are guesses from the data alone.")
    warnings = [
        notice.message for notice in result.warnings if notice not in result.dataset.notices
    ]
    return [*limits, *_within(warnings, _WARNING_WORDS, "warning"), sentences.assumptions(result)]


def _within(points: list[str], words: int, noun: str) -> list[str]:
    """The first points, and how many were left for the appendix."""
    kept: list[str] = []
    for point in points:
        words -= len(point.split())
        if words < 0 and kept:
            rest = counted(len(points) - len(kept), f"more {noun}")
            return [*kept[:-1], f"{kept[-1]} (The appendix has {rest}.)"]
        kept.append(point)
    return kept
