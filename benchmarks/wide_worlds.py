"""Tables with more columns than rows, whose hidden causes are known."""

import numpy as np
import pandas as pd


def as_frame(values: np.ndarray) -> pd.DataFrame:
    """Name the columns of a matrix as genes."""
    return pd.DataFrame(values, columns=[f"gene_{j}" for j in range(values.shape[1])])


def skewed(seed: int, rows: int = 100, columns: int = 1_000) -> pd.DataFrame:
    """Independent columns: log-normal, exponential, or sparse counts, by turns of the seed."""
    rng, shape = np.random.default_rng(seed), (rows, columns)
    if seed % 3 == 0:
        return as_frame(rng.lognormal(0, rng.uniform(0.5, 2, columns), shape))
    if seed % 3 == 1:
        return as_frame(rng.exponential(1, shape))
    means = rng.lognormal(1, 2.5, columns)
    return as_frame(rng.negative_binomial(1, 1 / (1 + means), shape))


def neighbours(seed: int, rows: int = 100, columns: int = 1_000) -> pd.DataFrame:
    """Each column correlates 0.8 with the last, as wavelengths do, and nothing moves them all."""
    values = np.random.default_rng(seed).normal(size=(rows, columns))
    for j in range(1, columns):
        values[:, j] = 0.8 * values[:, j - 1] + 0.6 * values[:, j]
    return as_frame(values)


def batches(
    seed: int, rows: int = 120, columns: int = 3_000, shift: float = 0.7, uneven: float = 0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Three batches that shift a fifth of the log-normal columns.

    Parameters
    ----------
    seed, rows, columns
        Of the table.
    shift
        The standard deviation of a batch's effect on a column, in those of its noise.
    uneven
        From 0 to 1: how far the batch settles who is a case. Being one shifts the last twentieth
        of the columns by 1.

    Returns
    -------
    tuple[pd.DataFrame, pd.DataFrame]
        The measurements; and each row's `plate` and `status`.
    """
    rng = np.random.default_rng(seed)
    batch = rng.permutation(np.arange(rows) % 3)
    values, moved = rng.normal(size=(rows, columns)), columns // 5
    values[:, :moved] += rng.normal(0, shift, (3, moved))[batch]
    is_case = rng.random(rows) < 0.5 + uneven * np.array([-0.5, 0.5, 0.5])[batch]
    if uneven:
        values[:, -columns // 20 :] += is_case[:, None]
    truth = {"plate": [f"P{b + 1}" for b in batch], "status": np.where(is_case, "case", "control")}
    return as_frame(np.exp(values + rng.normal(3, 1, columns)).round(3)), pd.DataFrame(truth)
