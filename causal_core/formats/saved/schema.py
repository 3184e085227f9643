"""Every key of a saved analysis in the current format, and so all that a file can make us build.

A key is the name of a record's field, and its type is that field's annotation. A new key needs a
default in its record. Any other change needs a step in `migrations.py`.
"""

from causal_core.analysis import inquiry, power, stability, suspicion
from causal_core.analysis.hiding import Hiding
from causal_core.data.options import Choices, ColumnChoice, ReadOptions
from causal_core.effects import appraisal, designed, keyed
from causal_core.effects.estimate import Estimate
from causal_core.effects.question import Question
from causal_core.formats.study import Origin, Study
from causal_core.formats.work import Setup, Work
from causal_core.records import dataset, evidence, graph, group, outcomes, source, wide, within
from causal_core.records.design import Design
from causal_core.records.knowledge import Knowledge
from causal_core.records.result import Result
from causal_core.records.settings import Settings

KEYS: dict[type, str] = {
    # The file, and how it was read.
    ReadOptions: "sheet separator encoding skip_rows header_rows decimal turn",
    ColumnChoice: """name use treat_as bins cuts order merge_below gaps gap_values keep_case
        short_name stands_for limit units censored""",
    Choices: """gaps count_column columns block_starts weights cluster_by clusters_first time
        rows_in_order place selected_on strata assigned follow_up at_risk case_control matched_by
        controls""",
    Origin: "name content options choices",
    # The dataset, without its other views, which can be made again from the file.
    source.Column: """name levels ordered treatment short_name gap_level cuts skips_gaps description
        is_date unit limits past_of lag""",
    Design: """weighted_by weights cluster_by clusters nested_in cluster_names clusters_first time
        times moments step is_sequence cycles place places keys lags selected_on is_matched
        strata_by strata assigned events rates""",
    outcomes.TimedEvent: "name time levels censored event states times unit entry",
    outcomes.CountAtRisk: "name among events at_risk",
    source.Source: "positions distinct weights finer left_out values sampling",
    source.RowLabels: "numbers id_name ids",
    wide.Assay: "names values",
    dataset.Tie: "columns is_exact derived",
    dataset.Dataset: """columns codes counts source notices unused_names model model_reason ties
        aliases reasons row_labels assay""",
    # The settings, without `workers`, which belongs to a computer and not to an analysis.
    Knowledge: "tiers forbidden required starred indicators",
    group.NamedCause: "name columns kind",
    Settings: """method search separators alpha h max_parents dof triangle_types relearn time_limit
        seed knowledge second_witness groups model named""",
    # The result.
    graph.Graph: "nodes directed undirected bidirected",
    graph.Dag: "graph bic proven_optimal max_parents search bound",
    evidence.IndependenceTest: "x y given outcome statistic dof p kind role cases_per_cell rows",
    evidence.Witness: "end other kind variable separates reconnects",
    evidence.Triangle: "source middle sink reason tests type pair outsider witnesses unconstrained",
    evidence.Shortfall: "lack columns",
    evidence.Confounder: """between grade tests witnesses gain additive_gain missing parents
        triangles touches other_tests persistence""",
    evidence.EdgeMark: "edge confounding test explained_by sign may_be_selection",
    evidence.KnownCause: "column kind links",
    within.Key: "name kind moves is_held",
    within.LinkFate: "between fate overall within interval key held each_way has_units",
    group.Reading: "name score",
    group.Group: """columns kind gain explained readings tests classes scores likely_column missing
        is_stated name left_out_column left_out_share reliability correlations loadings
        look_alike_gains drivers stand_apart extreme_answers reach""",
    wide.Association: "column explains explained p",
    wide.Reach: "moves variance in_step separation associations",
    wide.Grouping: "column moves moves_adjusted held associations is_pervasive",
    wide.Components: "coordinates shown variances chance counted needed groupings",
    Result: """dataset settings dag triangles confounders rewired cpdag rejected edge_marks groups
        unconstrained warnings known_causes possible_groups keys within components""",
    # Power. A site's `status` follows from the result.
    power.Site: "between without_witness required planted found may_be_selection",
    power.PowerAtSize: "rows planted found",
    power.Power: "odds_ratio rows own_rows sites design_effect by_size is_within",
    # Questions about an effect, and their answers.
    Question: """cause outcome before level baseline outcome_level estimand estimator instrument
        negative_controls horizon whole_graph""",
    Estimate: "value low high excluded is_ratio",
    appraisal.Measure: """name level baseline steps other_levels step_codes unit follow_up horizon
        at_risk is_case_control""",
    appraisal.Evidence: """probe columns showing detail estimate beside measure p detectable_bias
        first_stage_f rows keys fate is_headline""",
    appraisal.Covariate: "name with_cause with_outcome shift imbalance imbalance_left",
    appraisal.Flow: """total lost at_level at_baseline weighted_by cluster_by clusters strata_by
        unusable""",
    appraisal.Robustness: "partial_r2 robustness_value robustness_value_of_interval",
    appraisal.Overlap: "at_level at_baseline unmatched",
    appraisal.StandIn: "name kind columns withheld reliability corrected",
    appraisal.Neighbourhood: "columns total",
    appraisal.Censored: "share scale",
    appraisal.Appraisal: """question cause outcome estimate crude estimand fitting errors covariates
        flow cause_left bent means risk_ratio robustness overlap curve is_curved doubted
        without_doubted evidence graph by_graph warnings notices choices settings stand_ins censored
        with_slips held event_study series_step later selected_on biasing_selection survival tallies
        trial could_control could_instrument neighbourhood""",
    designed.Arm: "events competing censored at_risk risks",
    designed.Survival: """times marks arms competing seldom_followed hazard_ratio proportional_p
        is_common""",
    designed.EventTally: "events among",
    designed.TrialChecks: "blocks balance_p assigned lost loss_p",
    keyed.HeldKey: "name kind form has_seasons",
    keyed.EventTime: "since estimate units",
    keyed.EventStudy: """is_switched_on step course switched starts never always switched_back
        uncompared span is_borrowed""",
    keyed.SeriesStep: "switches course if_curved",
    keyed.LaterEffect: "lags step lag estimate total",
    appraisal.Proposal: "unadjusted proposed",
    # The other follow-up questions.
    stability.Findings: "supported possible links groups possible_groups by_keys",
    stability.Stability: "asked share runs numbers",
    Hiding: "after hidden",
    inquiry.Rival: "name behind witness test",
    inquiry.Inquiry: """between standing tests link witnesses rivals parents case mark group path
        known_cause fate keys""",
    suspicion.PairSuspicion: "inquiry",
    suspicion.GroupSuspicion: "group margin strays found",
    # The whole. A work's `study` stands beside it in the file.
    Study: "result origin power questions stability hidings suspicions reference",
    Setup: "options choices settings",
    Work: "origin settings question example history unfinished",
}

# These fields hold the study's result, which is written only once.
HOLDS_THE_RESULT: dict[type, str] = {stability.Stability: "result", Hiding: "before"}

# A value of one of several records is saved as {tag: record}.
TAGS: dict[object, dict[str, type]] = {
    appraisal.Reply: {"appraisal": appraisal.Appraisal, "proposal": appraisal.Proposal},
    suspicion.Suspicion: {"pair": suspicion.PairSuspicion, "group": suspicion.GroupSuspicion},
}
