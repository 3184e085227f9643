"""A result with one of everything in it, made by hand so that no search has to find them."""

import numpy as np

from causal_core.records.dataset import Column, Dataset
from causal_core.records.evidence import (
    Confounder,
    Confounding,
    EdgeMark,
    Grade,
    IndependenceTest,
    Lack,
    Outcome,
    Reason,
    Role,
    Shortfall,
    Triangle,
    Witness,
)
from causal_core.records.graph import Dag, Graph
from causal_core.records.group import Group, Reading
from causal_core.records.result import Result
from causal_core.records.settings import Settings

NAMES = tuple("ABCDEFGH")
APART = IndependenceTest("C", "B", (), Outcome.INDEPENDENT, 0.4, 1, 0.527, role=Role.SEPARATES)
TOGETHER = IndependenceTest("C", "B", ("A",), Outcome.DEPENDENT, 80, 2, 4e-18, role=Role.RECONNECTS)
WITNESS = Witness("A", "B", "test", "C", APART, TOGETHER)
TRIANGLE = Triangle("C", "A", "B", Reason.HIDDEN_CAUSE, WITNESS.tests, 1, ("A", "B"), "C")
SUPPORTED = Confounder(
    ("A", "B"), Grade.SUPPORTED, WITNESS.tests, (WITNESS,), 31.5, triangles=(TRIANGLE.nodes,)
)
POSSIBLE = Confounder(("E", "F"), Grade.POSSIBLE, (), missing=(Shortfall(Lack.IN_GROUP),))


def full_result():
    codes = np.random.default_rng(0).integers(2, size=(len(NAMES), 50))
    dataset = Dataset.from_rows([Column(name, ("no", "yes")) for name in NAMES], codes)
    kept = (("C", "A"), ("D", "B"), ("E", "F"), ("F", "G"), ("G", "H"))
    final = Graph(NAMES, kept, bidirected=(("A", "B"),))
    readings = (Reading("classes", -100), Reading("trait", -110), Reading("arrows", -140))
    classes = dataset.source.distinct % 2
    return Result(
        dataset,
        Settings(),
        Dag(Graph(NAMES, (*kept, ("A", "B"), ("C", "B"))), -1234.56, True, 4, "exact"),
        (TRIANGLE,),
        (SUPPORTED, POSSIBLE),
        final,
        final,
        edge_marks=(
            EdgeMark(("C", "A"), Confounding.COULD_HIDE),
            EdgeMark(("D", "B"), Confounding.COULD_HIDE, explained_by=(("A", "B"),)),
            EdgeMark(("G", "H"), Confounding.NO_SIGN, APART),
        ),
        groups=(Group(tuple("EFGH"), "classes", 40, readings, kept[2:4], (), classes),),
    )
