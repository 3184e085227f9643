"""Every key of a saved analysis in the current format, and so all that a file can make us build.

A new key needs a default in its record. Any other change needs a step in `migrations.py`.
"""

from dataclasses import replace
from functools import partial
from typing import Any

from causal_core.analysis import inquiry, power, stability, suspicion
from causal_core.analysis.hiding import Hiding
from causal_core.data.options import Choices, ColumnChoice, ReadOptions
from causal_core.effects import appraisal
from causal_core.effects.question import Question
from causal_core.formats.saved.codecs import (
    BYTES,
    FLAG,
    NUMBER,
    TEXT,
    TEXTS,
    WHOLE,
    array,
    by_name,
    either,
    many,
    one_of,
    optional,
    pair,
    record,
)  # fmt: skip
from causal_core.formats.study import Origin, Study
from causal_core.formats.work import Setup, Work
from causal_core.records import dataset, evidence, graph, group
from causal_core.records.design import Design
from causal_core.records.knowledge import Knowledge
from causal_core.records.notice import Notice
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from causal_core.records.source import RowLabels


def _about_the_result(build: Any) -> Any:
    """A record that holds its study's result, which is written only once. `_study` finishes it."""
    return lambda **fields: partial(build, **fields)


def _study(result: Result, stability: Any = None, hidings: Any = (), **rest: Any) -> Study:
    study = Study(result, stability=stability and stability(result), **rest)
    if power := study.power:
        sites = (
            replace(site, status=result.links.get(site.between, evidence.LinkStatus.UNLINKED))
            for site in power.sites
        )
        study = study.with_power(replace(power, sites=tuple(sites)))
    return replace(study, hidings=tuple(hiding(result) for hiding in hidings))


# A record reads as one paragraph here, where the formatter would give each key a line.
# fmt: off
NAMES, EDGE = many(TEXT), pair(TEXT, TEXT)
EDGES = many(EDGE)
CODES, INTEGERS, FLOATS = array("<u2"), array("<i8"), array("<f8")
NOTICES = many(record(Notice.worded, code=TEXT, message=TEXT, columns=NAMES))

READ_OPTIONS = record(
    ReadOptions, sheet=optional(TEXT), separator=optional(TEXT), encoding=optional(TEXT),
    skip_rows=optional(WHOLE), header_rows=optional(WHOLE), decimal=optional(TEXT),
)
COLUMN_CHOICE = record(
    ColumnChoice, name=TEXT, use=optional(FLAG), treat_as=optional(TEXT), bins=optional(WHOLE),
    cuts=optional(many(NUMBER)), order=optional(NAMES), merge_below=optional(WHOLE),
    gaps=optional(TEXT), gap_values=optional(NAMES), keep_case=optional(FLAG),
    short_name=optional(TEXT), stands_for=optional(many(pair(TEXT, NUMBER))),
    limit=optional(NUMBER), units=optional(many(pair(TEXT, NUMBER))),
)
CHOICES = record(
    Choices, gaps=TEXT, count_column=optional(TEXT), columns=many(COLUMN_CHOICE),
    block_starts=many(WHOLE), weights=optional(TEXT), cluster_by=optional(TEXT),
)
ORIGIN = record(Origin, name=TEXT, content=BYTES, options=READ_OPTIONS, choices=CHOICES)

COLUMN = record(
    dataset.Column, name=TEXT, levels=NAMES, ordered=FLAG, treatment=TEXT, short_name=TEXT,
    gap_level=optional(TEXT), cuts=optional(many(NUMBER)), skips_gaps=FLAG, description=TEXT,
    is_date=FLAG, unit=TEXT, limits=pair(NUMBER, NUMBER),
)
SAMPLING = record(
    Design, weighted_by=optional(TEXT), weights=optional(FLOATS), cluster_by=optional(TEXT),
    clusters=optional(INTEGERS),
)
SOURCE = record(
    dataset.Source, positions=INTEGERS, distinct=INTEGERS, weights=INTEGERS, finer=by_name(CODES),
    left_out=many(pair(COLUMN, CODES)), values=by_name(FLOATS), sampling=SAMPLING,
)
# Without `twin`, which can be made again from the file.
DATASET = record(
    dataset.Dataset, columns=many(COLUMN), codes=CODES, counts=INTEGERS, source=SOURCE,
    notices=NOTICES, unused_names=NAMES, model=one_of(["", "tables", "additive"]),
    model_reason=TEXT, ties=many(record(dataset.Tie, columns=NAMES, is_exact=FLAG)),
    aliases=by_name(TEXT), reasons=by_name(TEXT),
    row_labels=record(RowLabels, numbers=optional(INTEGERS), id_name=TEXT, ids=optional(TEXTS)),
)

KNOWLEDGE = record(
    Knowledge, tiers=many(NAMES), forbidden=EDGES, required=EDGES, starred=many(WHOLE),
    indicators=many(NAMES),
)
# Without `workers`, which belongs to a computer and not to an analysis.
SETTINGS = record(
    Settings, method=TEXT, search=TEXT, separators=TEXT, alpha=NUMBER, h=WHOLE, max_parents=WHOLE,
    dof=TEXT, triangle_types=many(WHOLE), relearn=FLAG, time_limit=NUMBER, seed=WHOLE,
    knowledge=KNOWLEDGE, second_witness=FLAG, groups=FLAG, model=TEXT,
    named=many(record(group.NamedCause, name=TEXT, columns=NAMES, kind=TEXT)),
)

GRAPH = record(graph.Graph, nodes=NAMES, directed=EDGES, undirected=EDGES, bidirected=EDGES)
DAG = record(
    graph.Dag, graph=GRAPH, bic=NUMBER, proven_optimal=FLAG, max_parents=WHOLE, search=TEXT,
    bound=optional(NUMBER),
)
TEST = record(
    evidence.IndependenceTest, x=TEXT, y=TEXT, given=NAMES, outcome=one_of(evidence.Outcome),
    dof=optional(WHOLE), p=optional(NUMBER), kind=TEXT,
    role=one_of(evidence.Role), cases_per_cell=optional(NUMBER), statistic=optional(NUMBER),
    rows=optional(WHOLE),
)
WITNESS = record(
    evidence.Witness, end=TEXT, other=TEXT, kind=TEXT, variable=optional(TEXT), separates=TEST,
    reconnects=optional(TEST),
)
TRIANGLE = record(
    evidence.Triangle, source=TEXT, middle=TEXT, sink=TEXT, reason=one_of(evidence.Reason),
    tests=many(TEST), type=optional(WHOLE), pair=optional(EDGE), outsider=optional(TEXT),
    witnesses=many(WITNESS), unconstrained=FLAG,
)
SHORTFALL = record(evidence.Shortfall, lack=one_of(evidence.Lack), columns=NAMES)
CONFOUNDER = record(
    evidence.Confounder, between=EDGE, grade=one_of(evidence.Grade), tests=many(TEST),
    witnesses=many(WITNESS), gain=optional(NUMBER), additive_gain=optional(NUMBER),
    missing=many(SHORTFALL), parents=pair(NAMES, NAMES), triangles=many(NAMES), touches=EDGES,
    other_tests=many(TEST),
)
EDGE_MARK = record(
    evidence.EdgeMark, edge=EDGE, confounding=one_of(evidence.Confounding), test=optional(TEST),
    explained_by=EDGES, sign=optional(one_of(evidence.Sign)),
)
READING = one_of(["classes", "trait", "arrows", "additive-arrows"])
GROUP = record(
    group.Group, columns=NAMES, kind=one_of(["classes", "trait"]), gain=NUMBER, explained=EDGES,
    readings=many(record(group.Reading, name=READING, score=NUMBER)),
    tests=many(TEST), classes=INTEGERS, scores=optional(FLOATS), likely_column=optional(TEXT),
    missing=many(one_of(group.Doubt)), is_stated=FLAG, name=optional(TEXT),
    left_out_column=optional(TEXT), left_out_share=optional(NUMBER), reliability=optional(NUMBER),
    correlations=optional(FLOATS),
    loadings=optional(FLOATS),
)
KNOWN_CAUSE = record(
    evidence.KnownCause, column=TEXT, kind=one_of(["date", "cluster"]), links=EDGES,
)
RESULT = record(
    Result, dataset=DATASET, settings=SETTINGS, dag=DAG, triangles=many(TRIANGLE),
    confounders=many(CONFOUNDER), rewired=GRAPH, cpdag=GRAPH, rejected=many(CONFOUNDER),
    edge_marks=many(EDGE_MARK), groups=many(GROUP), unconstrained=optional(DAG), warnings=NOTICES,
    known_causes=many(KNOWN_CAUSE), possible_groups=many(GROUP),
)

# Without `status`, which follows from the result.
SITE = record(
    power.Site, between=EDGE, without_witness=NAMES, required=FLAG, planted=WHOLE, found=WHOLE,
)
POWER = record(
    power.Power, odds_ratio=NUMBER, rows=WHOLE, own_rows=WHOLE, sites=many(SITE),
    design_effect=NUMBER,
    by_size=many(record(power.PowerAtSize, rows=WHOLE, planted=WHOLE, found=WHOLE)),
)

NAME, AMOUNT = optional(TEXT), optional(NUMBER)
QUESTION = record(
    Question, cause=TEXT, outcome=TEXT, before=optional(NAMES), level=NAME, baseline=NAME,
    outcome_level=NAME, estimand=TEXT, estimator=TEXT, instrument=NAME, negative_controls=NAMES,
    adjust=optional(NAMES),
)
ESTIMATE = record(
    appraisal.Estimate, value=NUMBER, low=NUMBER, high=NUMBER,
    excluded=optional(pair(NUMBER, NUMBER)),
)
MEASURE = record(
    appraisal.Measure, name=TEXT, level=NAME, baseline=NAME, steps=NAMES, other_levels=WHOLE,
    step_codes=many(NUMBER), unit=TEXT,
)
EVIDENCE = record(
    appraisal.Evidence, probe=one_of(appraisal.Probe), columns=NAMES,
    showing=one_of(appraisal.Showing), detail=TEXT, estimate=optional(ESTIMATE),
    beside=optional(ESTIMATE), measure=optional(MEASURE), p=AMOUNT, detectable_bias=AMOUNT,
    first_stage_f=AMOUNT, rows=WHOLE,
)
COVARIATE = record(
    appraisal.Covariate, name=TEXT, with_cause=NUMBER, with_outcome=NUMBER, shift=NUMBER,
    imbalance=NUMBER, imbalance_left=AMOUNT,
)
FLOW = record(
    appraisal.Flow, total=WHOLE, lost=many(pair(TEXT, WHOLE)), at_level=optional(WHOLE),
    at_baseline=optional(WHOLE), weighted_by=NAME, cluster_by=NAME, clusters=optional(WHOLE),
)
ROBUSTNESS = record(
    appraisal.Robustness, partial_r2=NUMBER, robustness_value=NUMBER,
    robustness_value_of_interval=NUMBER,
)
OVERLAP = record(
    appraisal.Overlap, at_level=many(NUMBER), at_baseline=many(NUMBER), unmatched=NUMBER,
)
STAND_IN = record(
    appraisal.StandIn, name=TEXT, kind=one_of(group.KINDS), columns=NAMES, withheld=NAMES,
    reliability=NUMBER, corrected=AMOUNT,
)
APPRAISAL = record(
    appraisal.Appraisal, question=QUESTION, cause=MEASURE, outcome=MEASURE, estimate=ESTIMATE,
    crude=ESTIMATE, estimand=one_of(["everyone", "treated", "overlap"]),
    fitting=one_of(appraisal.Fitting), errors=TEXT, covariates=many(COVARIATE), flow=FLOW,
    cause_left=NUMBER, bent=NAMES, means=optional(pair(NUMBER, NUMBER)),
    risk_ratio=optional(ESTIMATE), robustness=optional(ROBUSTNESS), overlap=optional(OVERLAP),
    curve=many(pair(NUMBER, ESTIMATE)), is_curved=FLAG, doubted=NAMES,
    without_doubted=optional(ESTIMATE), evidence=many(EVIDENCE), graph=optional(GRAPH),
    by_graph=optional(ESTIMATE), warnings=NOTICES, notices=NOTICES,
    choices=optional(CHOICES), settings=SETTINGS, stand_ins=many(STAND_IN),
    censored=optional(record(appraisal.Censored, share=NUMBER, scale=one_of(["raw", "log"]))),
    with_slips=optional(ESTIMATE),
)
REPLY = either(
    appraisal=(appraisal.Appraisal, APPRAISAL),
    proposal=(appraisal.Proposal, record(appraisal.Proposal, unadjusted=APPRAISAL, proposed=NAMES)),
)

FINDINGS = record(
    stability.Findings, supported=EDGES, possible=EDGES, links=many(NAMES), groups=many(NAMES),
    possible_groups=many(NAMES),
)
STABILITY = record(
    _about_the_result(stability.Stability), asked=WHOLE, share=NUMBER, runs=many(FINDINGS),
    numbers=many(WHOLE),
)
HIDING = record(_about_the_result(Hiding), after=RESULT, hidden=NAMES)
RIVAL = record(
    inquiry.Rival, name=TEXT, behind=AMOUNT, witness=optional(WITNESS), test=optional(TEST),
)
INQUIRY = record(
    inquiry.Inquiry, between=EDGE, standing=one_of(inquiry.Standing), tests=many(TEST), link=TEST,
    witnesses=many(WITNESS), rivals=many(RIVAL), parents=pair(NAMES, NAMES),
    case=optional(CONFOUNDER), mark=optional(EDGE_MARK), group=optional(GROUP), path=NAMES,
    known_cause=optional(KNOWN_CAUSE),
)
SUSPICION = either(
    pair=(suspicion.PairSuspicion, record(suspicion.PairSuspicion, inquiry=INQUIRY)),
    group=(
        suspicion.GroupSuspicion,
        record(
            suspicion.GroupSuspicion, group=GROUP, margin=NUMBER, strays=NAMES,
            found=optional(GROUP),
        ),
    ),
)

STUDY = record(
    _study, result=RESULT, origin=optional(ORIGIN), power=optional(POWER),
    questions=many(REPLY), stability=optional(STABILITY), hidings=many(HIDING),
    suspicions=many(SUSPICION), reference=TEXT,
)
# Without `study`, which stands beside it in the file.
WORK = record(
    Work, origin=ORIGIN, settings=SETTINGS, question=optional(QUESTION), example=TEXT,
    history=many(record(Setup, options=READ_OPTIONS, choices=CHOICES, settings=SETTINGS)),
)
# fmt: on
