"""The sentences of a question's methods paragraph on units, times and places."""

from causal_core.effects.appraisal import Appraisal, Fitting
from causal_core.effects.keyed import HeldKey, KeyForm
from causal_core.records.phrases import counted, joined, quoted


def describe_model(appraisal: Appraisal) -> str:
    """Say how the keys were held fixed; nothing if none was."""

    def term(key: HeldKey) -> str:
        form = {
            KeyForm.LEVELS: "fixed effects for",
            KeyForm.TREND: "a linear trend in",
            KeyForm.CURVE: "a regression spline in",
            KeyForm.SURFACE: "a tensor-product spline in",
        }[key.form]
        return f"{form} {quoted(key.name)}{' with seasonal terms' * key.has_seasons}"

    if study := appraisal.event_study:
        baseline = "all earlier periods" if study.starts == 1 else "their last period before it"
        return (
            f"We compared the change in the {study.switched:,} of {appraisal.flow.clusters:,} "
            f"units that switched, from {baseline}, with that in units yet to switch (Callaway and "
            "Sant’Anna, 2021), and averaged over all units and periods after a switch."
        )
    model = "an interrupted time series" if appraisal.series_step else "estimated"
    parts = [*map(term, appraisal.held)]
    if appraisal.later:
        parts.append(f"{counted(appraisal.later.lags, 'lag')} of the cause, chosen by BIC")
    return f"The model was {model} with {joined(parts)}." * bool(parts)


def describe_correlated_errors(appraisal: Appraisal) -> str:
    """Say how the standard errors allowed for time or space."""
    if appraisal.fitting is Fitting.DOUBLY_ROBUST:
        return "Standard errors were clustered by stretches of time."
    if appraisal.errors == "serial" and appraisal.question.estimator == "linear":
        return "Standard errors were robust to autocorrelation (Newey and West, 1987)."
    if appraisal.series_step and appraisal.errors == "serial":
        return (
            "Standard errors came from an autoregressive model of the errors, fitted by restricted "
            "likelihood."
        )
    how = {
        "serial": "autocorrelation (after Lazarus et al., 2018)",
        "spatial": "spatial correlation (after Müller and Watson, 2022)",
    }[appraisal.errors]
    return (
        f"Standard errors allowed for {how}, with a small-sample correction from an exponential "
        "working covariance, which gave the variance itself where few stretches carried the "
        "estimate."
    )
