"""A methods paragraph that says what was done in this very analysis, and what it cites."""

from collections import Counter
from collections.abc import Iterable, Iterator

from causal_core.explain.findings.models import model_wording
from causal_core.explain.findings.sentences import describe_sampling, independent_units
from causal_core.formats.study import Study, release
from causal_core.records.catalogue import View, view_of
from causal_core.records.phrases import counted, joined, names, quoted
from causal_core.records.result import Result
from causal_core.records.within import Key
from causal_core.stats.fixed_effects import has_periods

REFERENCES = (
    "Gonzales, C. and Valizadeh, A.-H. (2024). A full DAG score-based algorithm for learning "
    "causal Bayesian networks with latent confounders. European Conference on Artificial "
    "Intelligence (ECAI).",
    "Meek, C. (1995). Causal inference and causal explanation with background knowledge. "
    "Conference on Uncertainty in Artificial Intelligence (UAI), 403–410.",
    "Schwarz, G. (1978). Estimating the dimension of a model. Annals of Statistics, 6, 461–464.",
)
_KISH = "Kish, L. (1965). Survey Design. Wiley."
_SEARCHES = {
    "hill-climb": "hill climbing",
    "order": "a search over orders",
    "exact": "exact search",
}


def references(result: Result) -> list[str]:
    """The works that `methods_paragraph` cites for this result, in alphabetical order."""
    wording = model_wording(result.model)
    of_design = (_KISH, *wording.design_references) if not result.dataset.sampling.is_simple else ()
    return sorted(REFERENCES + wording.references + of_design)


def methods_paragraph(study: Study) -> str:
    """Describe the analysis for the methods section of a paper.

    Parameters
    ----------
    study
        The result, with any power analysis.

    Returns
    -------
    str
        One paragraph of plain text.
    """
    result = study.result
    sampling, wording = result.dataset.sampling, model_wording(result.model)
    sentences = [
        f"We analysed {counted(result.dataset.rows, 'case')} of "
        f"{_variables(result)} with Confounder Explorer "
        f"{release()}, taking {independent_units(result.dataset, 'cases')}.",
        *([_about_sampling(result)] if sampling else []),
        *_about_selection(result),
        *_about_study(result),
        *_about_keys(result),
        *wording.families,
        *(
            [wording.gaps]
            if any(column.skips_gaps for column in result.dataset.present.columns)
            else []
        ),
        _about_dag(result),
        _about_tests(result),
        *_about_confounders(result),
        *([_about_fates(result)] if result.within else []),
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


def _key_terms(result: Result, keys: Iterable[Key]) -> str:
    design, terms = result.dataset.sampling, []
    for key in keys:
        if key.kind == "place":
            terms.append("a spline surface in latitude and longitude")
        elif key.kind == "cluster" or has_periods(design):
            terms.append(f"a fixed effect for each {quoted(key.name)}")
        else:
            terms += ["a spline in time", *["seasonal harmonics"] * bool(design.cycles)]
    return joined(terms)


def _about_study(result: Result) -> Iterator[str]:
    design, analysed = result.dataset.sampling, result.dataset.names
    if design.is_matched:
        yield f"Cases and controls were matched in the sets of {quoted(design.cluster_by or '')}."
    if design.assigned:
        assigned = names(design.assigned, 30)
        yield f"We allowed no cause, measured or latent, of what was assigned: {assigned}."
    for event in (event for event in design.events if event.name in analysed):
        yield (
            f"{quoted(event.name)} ({quoted(event.event)}, with {quoted(event.censored)} as "
            f"censored) and its follow-up time {quoted(event.time)} were one variable, their "
            "martingale residual, which could cause no baseline variable."
        )
    for rate in (rate for rate in design.rates if rate.name in analysed):
        yield (
            f"The count {quoted(rate.name)} and its denominator {quoted(rate.among)} were one "
            "variable, the Pearson residual from a common rate."
        )


def _about_selection(result: Result) -> Iterator[str]:
    if selected_on := result.dataset.sampling.selected_on:
        among = "two of these variables or their possible ancestors"
        if result.dataset.untraced_selection:
            among = "any two variables, since the causes of that selection were not known"
        yield (
            f"Inclusion in the sample depended on {names(selected_on, 30)}, so we accepted no "
            f"latent cause of a pair for a link between {among}."
        )


def _about_keys(result: Result) -> Iterator[str]:
    if terms := _key_terms(result, (key for key in result.keys if key.is_held)):
        yield f"The graph was learnt after partialling out {terms}."
    if lags := result.dataset.sampling.lags:
        yield (
            f"Past values up to lag {lags}, chosen by BIC, were added as possible causes that have "
            "no parents of their own."
        )


def _about_fates(result: Result) -> str:
    return (
        f"For {counted(len(result.within), 'link')}, the least-squares slope over all cases was "
        f"compared with the slope given {_key_terms(result, result.keys)}, by a sandwich variance "
        "of their difference. Where the direction was unknown, both regressions were consulted."
    )


def _about_sampling(result: Result) -> str:
    if result.dataset.sampling.is_simple:
        return f"The cases were {describe_sampling(result.dataset)}."
    tests = model_wording(result.model).design_correction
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
    columns = result.dataset.present.columns
    if view_of(result.model) is View.BANDS:
        return f"{len(columns)} categorical variables"
    kinds = Counter("continuous" if c.kind == "measurement" else c.kind for c in columns)
    return (
        f"{len(columns)} variables ({joined([f'{n} {kind}' for kind, n in sorted(kinds.items())])})"
    )


def _about_tests(result: Result) -> str:
    settings = result.settings
    found = "greedily in the data" if settings.separators == "data" else "in the graph"
    separators = f"separating sets of up to {counted(settings.h, 'variable')} sought {found}"
    dof = {
        "nominal": "nominal degrees of freedom",
        "per-stratum": "degrees of freedom counted within each stratum",
    }[settings.dof]
    test = model_wording(result.model).test.format(
        alpha=settings.alpha, dof=dof, separators=separators
    )
    return (
        f"Conditional independence was tested with {test} counted as neither outcome, and no "
        "correction was made for their number."
    )


def _about_confounders(result: Result) -> Iterator[str]:
    settings = result.settings
    types = joined([str(number) for number in settings.triangle_types])
    yield (
        f"The DAG's triangles were examined for latent confounders (Type"
        f"{'s' if len(settings.triangle_types) > 1 else ''} {types}) by the rules of Gonzales and "
        "Valizadeh (2024), with the corrections that the software documents."
    )
    if settings.method != "refined":
        return
    wording = model_wording(result.model)
    yield (
        f"Going beyond that paper, {wording.pair_fit}, if no measured set separated the pair, and "
        "if each end had a witness: a variable independent of the other end (p > α) that became "
        f"dependent on it ({wording.reconnects}) given this end."
    )
    kinds = {witness.kind for pair in result.supported for witness in pair.witnesses}
    stand_ins = {
        "verma": f"a test {wording.verma} (a Verma constraint)",
        "downstream": "a test that held the other end fixed",
        "knowledge": "the stated tiers",
        "focused": "a one-sided Mantel test of the predicted pattern",
    }
    kinds |= {test.kind for pair in result.supported for test in pair.tests}
    if used := [text for kind, text in stand_ins.items() if kind in kinds]:
        yield (f"For some ends, {joined(used, 'or')} stood in for that witness.")
    if result.dataset.past:
        yield (
            "A latent cause that persists was sought as one autoregressive factor of two series, "
            "and compared by BIC with arrows between them, at once or at a delay."
        )
    if settings.groups:
        yield (
            "Latent causes of three or more variables were sought as populations (a mixture, on "
            "power-transformed measurements) and as correlated normal traits (a linear structural "
            "model), and each was compared by BIC with the best model that lacked it. One was "
            "supported only if its gain was at least 1.5 times the largest in five tables "
            "resampled from a nonparametric DAG of the observed variables, with up to two parents "
            "for each. That is a screen, and no calibrated test."
        )
