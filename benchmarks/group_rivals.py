"""What people would run otherwise: scikit-learn's Gaussian mixture, and a rotated factor analysis.

Neither has arrows to weigh a hidden cause against, so each reports one wherever it fits.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.decomposition import FactorAnalysis
from sklearn.mixture import GaussianMixture

_MOST_CLASSES = 6
_SALIENT = 0.3  # the loading from which textbooks count a column as a factor's


@dataclass(frozen=True, eq=False)
class Factor:
    columns: list[str]
    thirds: np.ndarray  # of each row's score


def mixture_classes(frame: pd.DataFrame) -> np.ndarray | None:
    """With full covariances, and the number of classes by BIC. None if that is one."""
    values = _standard(frame.select_dtypes("number")).to_numpy()
    if not values.size:
        return None
    counts = range(1, _MOST_CLASSES + 1)
    fits = (GaussianMixture(count, random_state=0).fit(values) for count in counts)
    best = min(fits, key=lambda fit: fit.bic(values))
    return best.predict(values) if best.n_components > 1 else None


def rotated_factors(frame: pd.DataFrame) -> list[Factor]:
    """Varimax, and the number by parallel analysis. A factor counts if it has three columns."""
    values = _standard(frame.select_dtypes("number"))
    if values.shape[1] < 3:
        return []
    draws = np.random.default_rng(0).normal(size=(20, *values.shape))
    chance = np.quantile([np.linalg.eigvalsh(np.corrcoef(draw.T)) for draw in draws], 0.95, axis=0)
    if not (count := (np.linalg.eigvalsh(values.corr()) > chance)[::-1].cumprod().sum()):
        return []
    analysis = FactorAnalysis(count, rotation="varimax", random_state=0)
    scores, sizes = analysis.fit_transform(values), np.abs(analysis.components_)
    factors = (
        Factor(list(values.columns[members]), pd.qcut(score, 3, labels=False, duplicates="drop"))
        for members, score in zip(sizes >= sizes.max(axis=0).clip(_SALIENT), scores.T, strict=True)
    )
    return [factor for factor in factors if len(factor.columns) >= 3]


def _standard(numbers: pd.DataFrame) -> pd.DataFrame:
    numbers = numbers.loc[:, numbers.nunique() > 1]
    return ((numbers - numbers.mean()) / numbers.std()).fillna(0)
