"""Real covariates with long tails and many zeros, where the effect is known to be 0."""

import causaldata
import numpy as np
import pytest
import statsmodels.formula.api as smf

from benchmarks import sham_treatments
from tests.effects.asking import estimate


def test_a_randomised_treatment_has_no_effect_on_earlier_earnings():
    frame = causaldata.nsw_mixtape.load_pandas().data
    before = ("age", "educ", "black", "hisp", "marr", "nodegree", "re74")
    (control,) = estimate(frame, "treat", "re78", before, negative_controls=["re75"]).evidence
    theirs = smf.ols(f"re75 ~ treat + {' + '.join(before)}", frame).fit()
    assert control.showing == "silent"
    assert control.estimate.value == pytest.approx(theirs.params.treat, abs=theirs.bse.treat / 2)


@pytest.mark.parametrize("is_measured", [False, True])
def test_sham_treatments_are_told_as_well_as_by_least_squares(is_measured):
    tables = [t for t in sham_treatments.TABLES["tuning"] if t.name in ("nsw_mixtape", "Boston")]
    runs = [sham_treatments.run(table, range(50), is_measured=is_measured) for table in tables]
    assert sham_treatments.holds(np.vstack(runs))[:, 0].mean() >= 0.9
    assert np.max([sham_treatments.ratios(run) for run in runs]) < 1.25
