"""What is said of each model: in the answer, under its tests, and in a paper's methods."""

from dataclasses import dataclass
from pkgutil import resolve_name

from causal_core.independence.tester import MARGIN, RESIDUAL_MARGIN
from causal_core.models.choose import model_class


@dataclass(frozen=True)
class ModelWording:
    """The phrases that differ from one model to another.

    Attributes
    ----------
    summary
        What it assumes. It follows "In it".
    statistic
        What its test statistic measures, as a clause.
    score_unit
        What its gains are points of.
    missed
        How often a hidden cause is missed in a small table, as an adverb.
    families
        Any sentences of the methods on how a variable was modelled.
    gaps
        The sentence of the methods on missing values.
    test
        It stands between "tested with" and "counted as neither outcome". `{alpha}`, `{dof}` and
        `{separators}` are filled in.
    design_correction
        How weights and clusters are allowed for. It follows "test statistics".
    pair_fit
        How pairs were sought. It follows "Going beyond that paper,".
    verma
        How a Verma constraint is tested. It follows "a test".
    reconnects
        The p that a witness needs once its end is held fixed.
    references, design_references
        What the methods cite: always, and under weights or clusters.
    """

    summary: str
    statistic: str
    score_unit: str
    missed: str
    families: tuple[str, ...]
    gaps: str
    test: str
    design_correction: str
    pair_fit: str
    verma: str
    reconnects: str
    references: tuple[str, ...] = ()
    design_references: tuple[str, ...] = ()


def model_wording(name: str) -> ModelWording:
    """The wording of the model with this name in the catalogue."""
    return resolve_name(model_class(name).wording)


COUNTS = ModelWording(
    summary="each combination of causes may have an effect of its own",
    statistic="G² measures how far the counts are from what two unrelated variables would give",
    score_unit="BIC (a score of fit)",
    missed="nearly always",
    families=(),
    gaps="Tests used the available cases, and scores took a gap for a level.",
    test="G² at α = {alpha:g}, with {dof} and {separators}. Tests on sparse tables",
    design_correction="were divided by their mean design effect (Rao and Scott, 1984)",
    pair_fit=(
        "a latent common cause was also fitted to each candidate pair. It was supported only if it "
        "scored above an arrow, with full or additive effects"
    ),
    verma="on reweighted rows",
    reconnects=f"p < α/{MARGIN}",
    design_references=(
        "Rao, J. N. K. and Scott, A. J. (1984). On chi-squared tests for multiway contingency "
        "tables with cell proportions estimated from survey data. Annals of Statistics, 12, 46–60.",
    ),
)
ADDITIVE = ModelWording(
    summary=(
        "the effects of a column's causes add up, along lines or curves, and measurements are not "
        "cut into groups"
    ),
    statistic=(
        "χ² measures how far two variables still go together once those held fixed are allowed for"
    ),
    score_unit="a score of fit that is like BIC",
    missed="mostly",
    families=(
        "Each variable was modelled as the sum of its parents' effects and an error: continuous "
        "variables by their normal scores and ordinal ones by their steps, with linear or "
        "natural-spline effects, and nominal ones by indicators.",
    ),
    gaps="Tests used the available cases, and scores a covariance matrix estimated by EM.",
    test=(
        "the generalised covariance measure (Shah and Peters, 2020) at α = {alpha:g}, with "
        "{separators}. Tests with too few cases"
    ),
    design_correction="used sandwich variances",
    pair_fit=(
        "arrows and pairs with correlated errors (Drton, Eichler and Richardson, 2009) were "
        "sought together by simulated annealing. A pair was supported only if its graph scored "
        "above the best one found without it, under a stricter penalty than BIC's, if richer terms "
        "left its link standing"
    ),
    verma="with a control function",
    reconnects=f"p < α/{RESIDUAL_MARGIN}, or under α and 1/{MARGIN} of the first p",
    references=(
        "Drton, M., Eichler, M. and Richardson, T. S. (2009). Computing maximum likelihood "
        "estimates in recursive linear models with correlated errors. Journal of Machine Learning "
        "Research, 10, 2329–2348.",
        "Shah, R. D. and Peters, J. (2020). The hardness of conditional independence testing and "
        "the generalised covariance measure. Annals of Statistics, 48, 1514–1538.",
    ),
)
