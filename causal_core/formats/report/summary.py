"""The report's first page: what a co-author needs, cut to one sheet. The appendix has the rest."""

from dataclasses import dataclass

from causal_core.data.preparation.announce import BEARING_ON_THE_ANSWER
from causal_core.effects.appraisal import Proposal
from causal_core.explain.effects import estimate, evidence, proposal
from causal_core.explain.findings import groups, sentences
from causal_core.explain.findings.pairs import claim, describe_shortfall
from causal_core.explain.knowledge import describe_knowledge
from causal_core.explain.questions import power, stability
from causal_core.formats.study import Study
from causal_core.records.evidence import Confounder
from causal_core.records.group import Group
from causal_core.records.phrases import counted, joined, names
from causal_core.records.result import Result

# For each part, so that the sheet holds them all beside the picture.
_FINDING_WORDS, _DATA_WORDS, _WARNING_WORDS = 130, 110, 60


@dataclass(frozen=True)
class Summary:
    findings: list[str]
    data: list[str]
    limits: list[str]


def summarise(study: Study) -> Summary:
    result = study.result
    count = len(result.confounders) + len(result.all_groups)
    findings = [*map(_why_supported, result.supported)]
    findings += [_group(own, count == 1) for own in result.all_groups]
    findings += [f"{claim(own)} {describe_shortfall(own.missing[0])}" for own in result.possible]
    asked = [
        proposal.headline(own)
        if isinstance(own, Proposal)
        else f"{estimate.headline(own)} {evidence.verdict_label(own)}."
        for own in study.questions[-1:]
    ]
    asked += [stability.headline(study.stability)] if study.stability else []
    return Summary(
        _within(findings, _FINDING_WORDS, "finding") + asked, _data(result), _limits(study)
    )


def _why_supported(found: Confounder) -> str:
    variables = sorted({own.variable for own in found.witnesses if own.variable})
    grounds = [f"how they behave beside {names(variables)}"] if variables else []
    grounds += ["what was known beforehand"] * any(w.kind == "knowledge" for w in found.witnesses)
    return (
        f"{names(found.between)} are related, and no test explained that away. To judge by "
        f"{joined(grounds) or 'the tests'}, neither simply causes the other."
    )


def _group(group: Group, is_only_finding: bool) -> str:
    """The answer above has already made the claim of an only finding."""
    reasons = groups.what_is_missing(group) or groups.evidence_for_group(group)
    return " ".join([groups.claim_of_group(group)] * (not is_only_finding) + reasons[:1])


def _data(result: Result) -> list[str]:
    dataset, among_limits = result.dataset, "small-table" if sentences.too_few_cases(result) else ""
    notices = sorted(dataset.notices, key=lambda own: own.code not in BEARING_ON_THE_ANSWER)
    done = _within(
        [own.message for own in notices if own.code != among_limits], _DATA_WORDS, "note"
    )
    return [
        *(done or ["Every row and column was used as it came."]),
        sentences.describe_model(dataset),
    ]


def _limits(study: Study) -> list[str]:
    result = study.result
    limits = [sentences.OTHER_READINGS] if result.supported else []
    limits.append(f"{sentences.UNSEEN} {sentences.describe_hiding_places(result)}".strip())
    if knowledge := result.settings.knowledge:
        limits.insert(0, f"The answer rests on what was assumed. {describe_knowledge(knowledge)}")
    limits += sentences.too_few_cases(result)
    limits += [power.power_answer(study.power)] if study.power else []
    if result.links and not result.settings.knowledge.is_about_arrows:
        limits.append("The directions of the arrows are guesses from the data alone.")
    warnings = [own.message for own in result.warnings if own not in result.dataset.notices]
    return [*limits, *_within(warnings, _WARNING_WORDS, "warning"), sentences.ASSUMPTIONS]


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
