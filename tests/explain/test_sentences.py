from dataclasses import replace

import pytest

from causal_core.explain.findings import pairs as evidence
from causal_core.explain.findings import sentences
from causal_core.explain.findings.tests import describe_test, evidence_rows, key_tests
from causal_core.explain.findings.text import to_text
from causal_core.explain.findings.triangles import describe_triangle
from causal_core.explain.findings.witnesses import describe_witness
from causal_core.records import phrases
from causal_core.records.evidence import Grade, Lack, Outcome, Reason, Role, Shortfall
from tests.findings import APART, POSSIBLE, SUPPORTED, TRIANGLE, WITNESS, full_result

RESULT = full_result()


@pytest.mark.parametrize(
    ("confounders", "groups", "expected"),
    [
        (
            (),
            0,
            "No hidden confounder was found among these 8 variables, which does not mean that "
            "there is none.",
        ),
        (
            (POSSIBLE,),
            0,
            "No hidden confounder was found among these 8 variables; 1 pair (“E” and “F”) is "
            "possible but not supported.",
        ),
        ((SUPPORTED,), 0, "Something that is not in the table appears to drive both “A” and “B”."),
        ((), 1, "One hidden cause may lie behind “E”, “F”, “G” and “H”."),
        (
            (SUPPORTED, replace(SUPPORTED, between=("C", "D")), POSSIBLE),
            2,
            "Hidden causes appear to drive 2 pairs of variables (A ↔ B and C ↔ D), and hidden "
            "causes may lie behind 2 groups of columns: “E” with 3 others and “E” with 3 others; "
            "1 further pair (“E” and “F”) is possible but not supported.",
        ),
    ],
)
def test_the_answer(confounders, groups, expected):
    result = replace(RESULT, confounders=confounders, groups=RESULT.groups * groups)
    assert sentences.answer(result) == expected


def test_none_found_says_what_was_examined_and_what_cannot_be_seen():
    said = " ".join(sentences.none_found(RESULT))
    for fact in ("50 rows", "7 links", "1 triangle: 1 latent", "in any data", "2 of the 6 links"):
        assert fact in said
    assert "fewer than about 2,000 rows" in said


@pytest.mark.parametrize("reading", [{}, {"pair": None, "outsider": None}])
def test_each_reason_has_words_of_its_own(reading):
    said = {describe_triangle(replace(TRIANGLE, reason=r, **reading)) for r in Reason}
    assert len(said) == len(Reason)
    assert not any("None" in sentence or "{" in sentence for sentence in said)


@pytest.mark.parametrize("columns", [(), ("{age}",), ("age", "sex")])
def test_each_lack_has_words_of_its_own(columns):
    said = {evidence.describe_shortfall(Shortfall(lack, columns)) for lack in Lack}
    assert len(said) == len(Lack)


def test_a_latent_triangle_names_its_false_link():
    assert "between “C” and “B” is not real" in describe_triangle(TRIANGLE)


def test_a_witness_claims_no_more_than_its_kind_shows():
    def said(**changes):
        return describe_witness(replace(WITNESS, **changes))

    assert "“C” and “B” show no clear link with no other column held fixed (p = 0.527)" in said()
    assert "once “A” is held fixed (p < 0.0001)" in said()
    assert "indirect effect remains possible" in said(kind="verma")
    assert "anything that was held fixed" in said(kind="downstream")
    assert "rests on your word" in said(kind="knowledge", variable=None, reconnects=None)


def test_a_thin_test_is_neither_outcome():
    thin = replace(APART, outcome=Outcome.TOO_LITTLE_DATA, statistic=None, dof=None, p=None)
    assert "too few rows to tell" in describe_test(thin)
    (row,) = evidence_rows([thin, thin], 0.05)
    assert (row["Outcome"], row["p"]) == ("too little data", "–")


def test_of_failed_tries_only_the_nearest_miss_is_key():
    failed = replace(APART, role=Role.STAYS_DEPENDENT, outcome=Outcome.DEPENDENT)
    far, near = replace(failed, p=1e-9), replace(failed, x="B", y="C", p=0.01)
    assert key_tests([far, APART, near]) == [APART, near]


def test_a_latent_triangle_that_was_overruled_says_why():
    assert sentences.describe_overruling(RESULT, TRIANGLE) == ""
    demoted = replace(SUPPORTED, grade=Grade.POSSIBLE, missing=(Shortfall(Lack.GAIN),))
    result = replace(RESULT, confounders=(demoted,), cpdag=RESULT.dag.graph)
    assert "does not fit the data clearly better" in sentences.describe_overruling(result, TRIANGLE)


def test_only_a_proof_is_called_one():
    assert "proven best: no DAG with at most 4 parents" in sentences.describe_dag(RESULT.dag)
    unproven = replace(RESULT.dag, proven_optimal=False)
    assert "not proven" in sentences.describe_dag(unproven)
    assert "up to 34.6 higher" in sentences.describe_dag(replace(unproven, bound=-1200))


def test_the_text_keeps_the_grades_apart():
    text = to_text(RESULT)
    assert "Supported confounder: A ↔ B" in text
    assert "Possible confounder: E and F" in text and "E ↔ F" not in text
    assert "E → F  (explained away" in text
    assert "BIC −1,234.6" in text


def test_a_p_beside_alpha_does_not_look_equal_to_it():
    assert [phrases.p_value(p) for p in (0.0504, 0.0496, 3e-8, 0)] == [
        "0.0504",
        "0.0496",
        "3.0e-8",
        "< 1e-99",
    ]
