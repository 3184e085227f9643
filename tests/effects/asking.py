"""Ways to ask a question in a test."""

import numpy as np
import pandas as pd
from scipy.special import expit

from causal_core import Choices, Progress, Question, review
from causal_core.effects.appraise import appraise
from causal_core.effects.estimation.sample import Sample
from causal_core.effects.measures import as_asked
from causal_core.effects.readings import prepare_question
from causal_core.effects.variables import Variables
from causal_core.records.design import Design


def estimate(frame, cause="x", outcome="y", before=("z",), choices=None, **fields):
    """Without the graph's search, which takes most of the time."""
    asked = Question(cause, outcome, before, **fields)
    reviewed, question = prepare_question(review(frame, choices or Choices()), asked)
    variables = as_asked(Variables.of_review(reviewed), question)
    return appraise(variables, question, question.before, Progress())


def sample_of(cause, outcome, covariates, *, has_levels, design=None):
    """From arrays with one case on each row."""
    counts, design = np.ones(len(cause)), design or Design()
    return Sample(counts, design, cause, outcome, tuple(covariates), has_levels).canonical()


def coin(random, log_odds):
    return (random.random(len(log_odds)) < expit(log_odds)).astype(int)


def confounded(rows=1_000, seed=0, pull=1.0):
    """The effect of x on y is 1, and z drives both, y along a curve."""
    random = np.random.default_rng(seed)
    z = random.normal(size=rows)
    x = coin(random, pull * z)
    return pd.DataFrame({"x": x, "y": x + z + z**2 / 2 + random.normal(size=rows), "z": z})


def codes(appraisal):
    return {notice.code for notice in appraisal.warnings}


def ends(found):
    return [found.value, found.low, found.high]
