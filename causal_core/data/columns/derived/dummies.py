"""One category that was saved as a yes/no column for each of its levels.

They are found by never being "yes" together, and "yes" by which answer is the rarer, so that any
words for yes and no will do. The same search finds two columns of which one implies the other: its
"yes" never meets the other's "no".
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from causal_core.data import vocabulary
from causal_core.data.markers import is_gap_marker
from causal_core.data.table import Mask, RawColumn, Table, narrow
from causal_core.data.text import fold

NONE_OF_THESE = "(none of these)"

_SURE = 10  # rows that chance alone would have made "yes" in two of the columns
_SURE_WITHOUT_NAMES = 5  # the same for each column, where names give no hint
_SAMPLE_ROWS = 50_000
_LAST_WORD = re.compile(r"(?<=.)([ _.:=\[(-]+[^_.:=\[(]*|\d+)$")


@dataclass(frozen=True, eq=False)
class Dummy:
    """A column with two answers, one of which is taken for "yes".

    Attributes
    ----------
    name
        The column's.
    yes, no
        Which rows have each answer.
    words
        How "yes" and "no" are spelt.
    """

    name: str
    yes: Mask
    no: Mask
    words: tuple[str, ...] = ()

    @property
    def stem(self) -> str:
        """Its name without the last word or number, as "job" is of "job_clerk"; empty if none."""
        stem = _LAST_WORD.sub("", self.name)
        return stem if stem != self.name and any(map(str.isalpha, stem)) else ""

    @property
    def is_affirmative(self) -> bool:
        """Is the answer that is taken for "yes" known to mean yes?"""
        return self.words[0] in vocabulary.AFFIRMATIVE

    @property
    def level(self) -> str:
        """Its name in a folded column, where the bare name must not stand for a "no"."""
        is_denial = self.words[1] in vocabulary.AFFIRMATIVE and self.words[0] in vocabulary.NEGATIVE
        return f"not {self.name}" if is_denial else self.name


@dataclass(frozen=True, eq=False)
class DummySet:
    """Columns of which no two are ever "yes" together.

    Attributes
    ----------
    members
        Sorted by name.
    namesakes
        How many yes/no columns in the table have the stem of the first member.
    """

    members: tuple[Dummy, ...]
    namesakes: int

    @property
    def names(self) -> tuple[str, ...]:
        """Those of its members."""
        return tuple(member.name for member in self.members)

    @property
    def is_implication(self) -> bool:
        """Is this better told as "one answer implies another" than as "never both yes"?"""
        return len(self.members) == 2 and not all(member.is_affirmative for member in self.members)

    @property
    def is_one_category(self) -> bool:
        """Two with unrelated names, such as "pregnant" and "male", may only exclude each other.

        So may two of a questionnaire's many numbered items, where one answer skips a question.
        """
        first, second, *more = self.members
        is_alike = (first.stem, first.words) == (second.stem, second.words)
        return bool(more or (first.stem and is_alike and self.namesakes == 2))


def find_dummies(table: Table) -> list[DummySet]:
    """Find the yes/no columns that exclude one another beyond chance.

    Parameters
    ----------
    table
        As it was read.

    Returns
    -------
    list[DummySet]
        The levels of one category, and the pairs in which one answer implies another.
    """
    dummies = sorted(filter(None, map(_as_dummy, table.columns)), key=lambda dummy: dummy.name)
    if len(dummies) < 2:
        return []
    # The majority's column is "yes" more often than "no", so each is also tried turned round.
    both = [*dummies, *(Dummy(d.name, d.no, d.yes, d.words[::-1]) for d in dummies)]
    step = table.row_count // _SAMPLE_ROWS + 1
    yes = np.array([dummy.yes[::step] for dummy in both], np.float32)
    apart = yes @ yes.T == 0
    if step > 1:
        for a, b in np.argwhere(np.triu(apart, 1)):
            apart[a, b] = apart[b, a] = not (both[a].yes & both[b].yes).any()
    free, found = set(range(len(dummies))), []
    stems = Counter(dummy.stem for dummy in dummies)
    for members, pool in _candidates(both, apart, free):
        chosen = sorted((both[i] for i in members), key=lambda dummy: dummy.name)
        if _is_no_chance(chosen, pool):
            found.append(DummySet(tuple(chosen), stems[chosen[0].stem]))
            free -= {i % len(dummies) for i in members}
    # A column is a level of one category at most, but may imply any number of other columns.
    levels = {name for group in found if group.is_one_category for name in group.names}
    known = {group.names for group in found}
    for a, b in _likely_pairs(yes, apart, step):
        pair = DummySet((both[a], both[b]), stems[both[a].stem])
        is_new = pair.names not in known and levels.isdisjoint(pair.names)
        if is_new and _is_no_chance(pair.members, len(dummies)):
            found.append(pair)
    return found


def folded(table: Table, sets: Sequence[DummySet]) -> Table:
    """Return the table with one categorical column in the place of each set."""
    columns = list(table.columns)
    for dummies in sets:
        place = min(i for i, column in enumerate(columns) if column.name in dummies.names)
        columns[place] = _fold(dummies, [*table.names, *(column.name for column in columns)])
        columns = [column for column in columns if column.name not in dummies.names]
    return replace(table, columns=tuple(columns))


def _as_dummy(column: RawColumn) -> Dummy | None:
    if len(column.values) > 8:
        return None
    texts = [
        "" if is_gap_marker(value) or value in column.declared_gaps else fold(value)
        for value in column.values.to_pylist()
    ]
    keys = np.array([re.sub(r"[.,]0+$", "", text) for text in texts], object)
    answers = {key: (keys == key)[column.codes] for key in sorted(set(keys) - {""})}
    answers = {key: rows for key, rows in answers.items() if rows.any()}
    if len(answers) == 1 and not (ticked := next(iter(answers.values()))).all():
        answers = {"ticked": ticked, "": ~ticked}
    if len(answers) != 2:
        return None
    yes, no = sorted(answers, key=lambda key: np.count_nonzero(answers[key]))
    return Dummy(column.name, answers[yes], answers[no], (yes, no))


def _candidates(
    both: Sequence[Dummy], apart: Mask, free: set[int]
) -> Iterator[tuple[list[int], int]]:
    """Sets that exclude one another, each with the number of columns that it was picked from.

    Columns that are named alike come first. `free` may shrink meanwhile.
    """
    count, stems = len(both) // 2, defaultdict(list)
    by_size = sorted(range(count), key=lambda i: -int(both[i].yes.sum()))
    shares = np.array([dummy.yes.mean() for dummy in both])
    for i in by_size:
        stems[both[i].stem].append(i)
    for pool in (*(namesakes for stem, namesakes in stems.items() if stem), by_size):
        for start in pool:
            if start not in free:
                continue
            members = [start]
            for i in (i for i in pool if i in free and apart[i, members].all()):
                overlap = shares[i] * shares[members].sum() * len(both[i].yes) - math.log(count)
                if pool is not by_size or overlap >= _SURE_WITHOUT_NAMES:
                    members.append(i)
            if len(members) > 1:
                rest = np.all([both[i].no for i in members], axis=0)
                fits = (i for i in by_size if i in free and apart[i + count, members].all())
                majority = [
                    i + count
                    for i in fits
                    if i not in members
                    and (not (rest & both[i].yes).any() or (i in pool and pool is not by_size))
                ]
                yield members + majority[:1], len(pool)


def _likely_pairs(yes: NDArray[np.float32], apart: Mask, step: int) -> list[list[int]]:
    """The pairs that never meet, though every `step`th row suggests that they often should."""
    count = len(yes) // 2
    answered = yes[:count] + yes[count:]
    beside = np.tile(yes @ answered.T, 2)  # each one's "yes" where the other was answered
    overlap = step * beside * beside.T / np.tile(answered @ answered.T, (2, 2)).clip(1)
    column = np.arange(len(yes)) % count
    pairs: list[list[int]] = np.argwhere(
        apart & (overlap >= _SURE / 2) & (column[:, None] < column)
    ).tolist()
    return pairs


def _is_no_chance(members: Sequence[Dummy], pool: int) -> bool:
    """Do they exclude one another beyond chance, without being one column twice?"""
    is_copy = len(members) == 2 and not (members[0].no & members[1].no).any()
    # Among many rare columns, as in a list of symptoms, some set never meets by chance.
    tried = math.log(math.comb(max(pool, len(members)), len(members)))
    return _expected_overlap(members) >= _SURE + tried and not is_copy


def _expected_overlap(members: Sequence[Dummy]) -> float:
    """How often two of them would both be "yes" if they were unrelated."""
    answered = np.all([member.yes | member.no for member in members], axis=0)
    counts = np.array([(member.yes & answered).sum() for member in members], float)
    return float(counts @ (counts.sum() - counts)) / 2 / max(int(answered.sum()), 1)


def _fold(dummies: DummySet, taken: Sequence[str]) -> RawColumn:
    names = dummies.names
    stem = dummies.members[0].stem
    is_family = bool(stem) and all(member.stem == stem for member in dummies.members)
    name = stem if is_family else "/".join(names if len(names) < 4 else [*names[:2], "…"])
    while name in taken:
        name += " (folded)"
    unanswered = ~np.all([member.no for member in dummies.members], axis=0)
    codes = np.where(unanswered, len(names) + 1, len(names))
    for code, member in enumerate(dummies.members):
        codes[member.yes] = code
    values = pa.array(
        [*(member.level for member in dummies.members), NONE_OF_THESE, ""], pa.string()
    )
    return RawColumn(name, values, narrow(codes, len(values)), categorical=True, parts=names)
