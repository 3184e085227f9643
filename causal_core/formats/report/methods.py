"""A methods paragraph that says what was done in this very analysis, and what it cites."""

from collections import Counter

from causal_core.explain.findings.sentences import describe_sampling
from causal_core.formats.study import Study, release
from causal_core.independence.tester import Tester
from causal_core.models.additive.gcm import ResidualTest
from causal_core.records.phrases import counted, joined
from causal_core.records.result import Result

REFERENCES = (
    "Gonzales, C. and Valizadeh, A.-H. (2024). A full DAG score-based algorithm for learning "
    "causal Bayesian networks with latent confounders. European Conference on Artificial "
    "Intelligence (ECAI).",
    "Meek, C. (1995). Causal inference and causal explanation with background knowledge. "
    "Conference on Uncertainty in Artificial Intelligence (UAI), 403–410.",
    "Schwarz, G. (1978). Estimating the dimension of a model. Annals of Statistics, 6, 461–464.",
)

_OF_ADDITIVE = (
    "Drton, M., Eichler, M. and Richardson, T. S. (2009). Computing maximum likelihood estimates "
    "in recursive linear models with correlated errors. Journal of Machine Learning Research, 10, "
    "2329–2348.",
    "Shah, R. D. and Peters, J. (2020). The hardness of conditional independence testing and the "
    "generalised covariance measure. Annals of Statistics, 48, 1514–1538.",
)
_OF_DESIGN = (
    "Kish, L. (1965). Survey Design. Wiley.",
    "Rao, J. N. K. and Scott, A. J. (1984). On chi-squared tests for multiway contingency tables "
    "with cell proportions estimated from survey data. Annals of Statistics, 12, 46–60.",
)
_SEARCHES = {
    "hill-climb": "hill climbing",
    "order": "a search over orders",
    "exact": "exact search",
}


def references(result: Result) -> list[str]:
    of_design = _OF_DESIGN[: 1 + (result.model == "tables")] * bool(result.dataset.sampling)
    return sorted(REFERENCES + _OF_ADDITIVE * (result.model == "additive") + of_design)


def methods_paragraph(study: Study) -> str:
    result, sampling = study.result, study.result.dataset.sampling
    sentences = [
        f"We analysed {counted(result.dataset.rows, 'case')} of "
        f"{_variables(result)} with Confounder Explorer "
        f"{release()}, taking the {'clusters' if sampling.cluster_count else 'cases'} to be "
        "independent.",
        *([_about_sampling(result)] if sampling else []),
        *_about_model(result),
        _about_dag(result),
        _about_tests(result),
        *_about_confounders(result),
        "The result is shown as a completed partially directed acyclic graph (CPDAG; Meek, 1995), "
        "in which ↔ stands for a latent common cause.",
    ]
    if study.power:
        sentences.append(
            f"To gauge power, we planted {counted(study.power.planted, 'latent cause')} (odds "
            f"ratio {study.power.odds_ratio:g}) in tables drawn from the fitted graph and repeated "
            f"the analysis, which found {study.power.found}."
        )
    return " ".join(sentences)


def _about_sampling(result: Result) -> str:
    tests = "were divided by their mean design effect (Rao and Scott, 1984)"
    if result.model == "additive":
        tests = "used sandwich variances"
    if result.dataset.sampling.has_few_clusters:
        tests = "were divided by the design effect that the intraclass correlations imply"
    return (
        f"The cases were {describe_sampling(result.dataset)}. Scores used each link's effective "
        f"sample size (Kish, 1965), and test statistics {tests}."
    )


def _about_dag(result: Result) -> str:
    dag, knowledge = result.dag, result.settings.knowledge
    stated = {
        "tier": knowledge.tiers,
        "forbidden arrow": knowledge.forbidden,
        "required arrow": knowledge.required,
        "stated indicator set": knowledge.indicators,
    }
    limits = [f"at most {counted(dag.max_parents, 'parent')} for each variable"]
    limits += [counted(len(items), noun) for noun, items in stated.items() if items]
    return (
        "A directed acyclic graph (DAG) was learnt by maximising the Bayesian information "
        f"criterion (BIC; Schwarz, 1978) with {_SEARCHES.get(dag.search, dag.search)} (seed "
        f"{result.settings.seed}), under {joined(limits)}; it was "
        f"{'' if dag.proven_optimal else 'not '}proven optimal."
    )


def _variables(result: Result) -> str:
    columns = result.dataset.columns
    if result.model == "tables":
        return f"{len(columns)} categorical variables"
    kinds = Counter("continuous" if c.kind == "measurement" else c.kind for c in columns)
    return (
        f"{len(columns)} variables ({joined([f'{n} {kind}' for kind, n in sorted(kinds.items())])})"
    )


def _about_model(result: Result) -> list[str]:
    skips_gaps = any(column.skips_gaps for column in result.dataset.columns)
    if result.model == "tables":
        return ["Tests used the available cases, and scores took a gap for a level."] * skips_gaps
    model = (
        "Each variable was modelled as the sum of its parents' effects and an error: continuous "
        "variables by their normal scores and ordinal ones by their steps, with linear or "
        "natural-spline effects, and nominal ones by indicators."
    )
    gaps = "Tests used the available cases, and scores a covariance matrix estimated by EM."
    return [model, *[gaps] * skips_gaps]


def _about_tests(result: Result) -> str:
    settings = result.settings
    found = "greedily in the data" if settings.separators == "data" else "in the graph"
    separators = f"separating sets of up to {counted(settings.h, 'variable')} sought {found}"
    if result.model == "additive":
        return (
            "Conditional independence was tested with the generalised covariance measure (Shah and "
            f"Peters, 2020) at α = {settings.alpha:g}, with {separators}. Tests with too few cases "
            "counted as neither outcome, and no correction was made for their number."
        )
    dof = "nominal degrees of freedom"
    if settings.dof == "per-stratum":
        dof = "degrees of freedom counted within each stratum"
    return (
        f"Conditional independence was tested with G² at α = {settings.alpha:g}, with {dof} and "
        f"{separators}. Tests on "
        "sparse tables counted as neither outcome, and no correction was made for their number."
    )


def _about_confounders(result: Result) -> list[str]:
    settings = result.settings
    types = joined([str(number) for number in settings.triangle_types])
    sentences = [
        f"The DAG's triangles were examined for latent confounders (Type"
        f"{'s' * (len(settings.triangle_types) > 1)} {types}) by the rules of Gonzales and "
        "Valizadeh (2024), with the corrections that the software documents."
    ]
    if settings.method != "refined":
        return sentences
    is_additive = result.model == "additive"
    fitted = (
        "a latent common cause was also fitted to each candidate pair. It was supported only if it "
        "scored above an arrow, with full or additive effects"
    )
    if is_additive:
        fitted = (
            "arrows and pairs with correlated errors (Drton, Eichler and Richardson, 2009) were "
            "sought together by simulated annealing. A pair was supported only if its graph scored "
            "above the best one found without it, under a stricter penalty than BIC's,"
            " if richer terms left its link standing"
        )
    margin = (ResidualTest if is_additive else Tester).margin
    sentences.append(
        f"Going beyond that paper, {fitted}, if no measured set separated the pair, and if each "
        "end had a witness: a variable independent of the other end (p > α) that became dependent "
        f"on it (p < α/{margin}) given this end."
    )
    kinds = {witness.kind for pair in result.supported for witness in pair.witnesses}
    stand_ins = {
        "verma": f"a test {'with a control function' if is_additive else 'on reweighted rows'} "
        "(a Verma constraint)",
        "downstream": "a test that held the other end fixed",
        "knowledge": "the stated tiers",
        "focused": "a one-sided Mantel test of the predicted pattern",
    }
    kinds |= {test.kind for pair in result.supported for test in pair.tests}
    if used := [text for kind, text in stand_ins.items() if kind in kinds]:
        sentences.append(f"For some ends, {joined(used, 'or')} stood in for that witness.")
    if settings.groups:
        sentences.append(
            "Latent causes of three or more variables were sought as populations (a mixture, on "
            "power-transformed measurements) and as correlated normal traits (a linear structural "
            "model), and each was compared by BIC with the best model that lacked it."
        )
    return sentences
