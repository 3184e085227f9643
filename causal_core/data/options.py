"""The user's choices about a file. Wherever a choice is None, it is made for them."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from causal_core.data.text import listing
from causal_core.records.errors import InputError
from causal_core.records.limits import MAX_ROWS
from causal_core.records.serial import Serialisable

GAP_TREATMENTS = ("available", "drop", "level")
GAP_POLICIES = ("auto", *GAP_TREATMENTS)
TREATMENTS = ("categories", "nominal", "ordinal", "measurement")
DECIMALS = (".", ",")
SEPARATOR_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
NO_COUNT_COLUMN = NO_CLUSTERS = NO_WEIGHTS = NO_TIME = ""
REPEATED_ROWS = "(rows that repeat)"  # as the clusters: exact duplicates, and no column
MAX_BINS = 50
# The fields of `Choices` that say what a row is, and how the study was done.
KEY_CHOICES = (
    "cluster_by", "time", "rows_in_order", "place", "clusters_first", "selected_on", "strata",
    "assigned", "follow_up", "at_risk", "case_control", "matched_by", "controls",
)  # fmt: skip
_PAIRED = ("follow_up", "at_risk")
_OF_THE_STUDY = ("selected_on", "strata", "assigned", "case_control", "matched_by", "controls")

Names = str | tuple[str, ...] | None  # a column, or several that play one part together
Pairs = tuple[tuple[str, str], ...] | None  # each outcome, with the column that belongs to it


def names_in(chosen: Names) -> tuple[str, ...]:
    """Return the columns that a choice names, which may be none."""
    if isinstance(chosen, str):
        return () if chosen in ("", REPEATED_ROWS) else (chosen,)
    return tuple(chosen or ())


@dataclass(frozen=True)
class ReadOptions(Serialisable):
    """How to turn a file into a table. Whatever is None is detected.

    Attributes
    ----------
    sheet
        A workbook's sheet, or a SAS transport file's data set.
    separator
        One character, or "comma", "semicolon", "tab", "bar" or "space".
    encoding
        Any that Python knows.
    skip_rows
        The rows above the header, not counting empty ones.
    header_rows
        0 if there is no header. Several give joined names.
    decimal
        The decimal mark, "." or ",".
    turn
        Whether the samples run across the top, so that the rows are to become the columns. That is
        only ever noticed, and asked about.

    Raises
    ------
    InputError
        If a value is none of those allowed.
    """

    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    header_rows: int | None = None
    decimal: str | None = None
    turn: bool | None = None

    json_keys = ("sheet", "separator", "encoding", "skip_rows", "header_rows", "decimal", "turn")

    def __post_init__(self) -> None:
        if self.separator is not None:
            spelt = "\t" if self.separator == "\\t" else self.separator
            separator = SEPARATOR_NAMES.get(spelt.lower(), spelt)
            _require(
                len(separator) == 1 and separator.isascii() and separator not in '"\r\n\0',
                f"The separator must be one character or one of {', '.join(SEPARATOR_NAMES)}",
                self.separator,
            )
            object.__setattr__(self, "separator", separator)
        _require(self.decimal in (None, *DECIMALS), "The decimal mark must be . or ,", self.decimal)
        _require_between(self.skip_rows, 0, 1_000, "The number of rows to skip")
        _require_between(self.header_rows, 0, 10, "The number of header rows")

    def json_fields(self) -> dict[str, Any]:
        """The options that are set."""
        return {key: value for key, value in super().json_fields().items() if value is not None}


@dataclass(frozen=True)
class ColumnChoice:
    """What to do with one column. Whatever is None is decided from its name and values.

    Attributes
    ----------
    name
        The column's.
    use
        True keeps a column that would be left out, and False leaves it out.
    treat_as
        "nominal", "ordinal", "measurement", or "categories", which is ordinal if the levels have a
        natural order.
    bins
        Cut it into this many bands of about equal size.
    cuts
        Cut it at these numbers, each the lowest value of a band. Outranks `bins`.
    order
        Its levels, from lowest to highest.
    merge_below
        Merge the levels that have fewer cases; 0 merges none.
    gaps
        "available", "drop" or "level", as in `Choices`.
    gap_values
        Besides blanks, exactly these values are gaps.
    keep_case
        Whether "Aa" and "aa" are different levels.
    short_name
        Its name in drawings.
    stands_for
        Codes or labels, each with the amount that it means.
    limit
        The limit of detection: cells such as "ND" lie below it.
    units
        Units that its cells use, each with its factor to the unit that is kept.
    censored
        Of an event with a follow-up time: the levels which say that it had not happened yet.

    Raises
    ------
    InputError
        If a value is none of those allowed.
    """

    name: str
    use: bool | None = None
    treat_as: str | None = None
    bins: int | None = None
    cuts: tuple[float, ...] | None = None
    order: tuple[str, ...] | None = None
    merge_below: int | None = None
    gaps: str | None = None
    gap_values: tuple[str, ...] | None = None
    keep_case: bool | None = None
    short_name: str | None = None
    stands_for: tuple[tuple[str, float], ...] | None = None
    limit: float | None = None
    units: tuple[tuple[str, float], ...] | None = None
    censored: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        of = f'of "{self.name}"'
        _require(
            self.treat_as in (None, *TREATMENTS),
            f"The treatment {of} must be categories, nominal, ordinal or measurement",
            self.treat_as,
        )
        _require(
            self.gaps in (None, *GAP_TREATMENTS),
            f"The gaps {of} must be available, drop or level",
            self.gaps,
        )
        _require_between(self.bins, 2, MAX_BINS, f"The number of bands {of}")
        _require_between(self.merge_below, 0, 2**31, f"The size below which levels {of} merge")
        if self.cuts is not None:
            cuts = tuple(sorted({float(cut) for cut in self.cuts}))
            fits = 0 < len(cuts) < MAX_BINS and all(map(math.isfinite, cuts))
            _require(fits, f"The cut points {of} must be 1 to {MAX_BINS - 1} numbers", self.cuts)
            object.__setattr__(self, "cuts", cuts)
        for name, what in (("stands_for", "codes"), ("units", "units")):
            if (pairs := getattr(self, name)) is not None:
                amounts = {str(text): float(amount) for text, amount in dict(pairs).items()}
                fits = all(map(math.isfinite, amounts.values()))
                _require(fits, f"The {what} {of} must stand for numbers", pairs)
                object.__setattr__(self, name, tuple(sorted(amounts.items())) or None)
        factors = [factor for _, factor in self.units or ()]
        _require(min(factors, default=1) > 0, f"The factors {of} must be above 0", factors)
        is_finite = self.limit is None or math.isfinite(self.limit)
        _require(is_finite, f"The detection limit {of} must be a number", self.limit)
        for name in ("order", "gap_values", "censored"):
            if (values := getattr(self, name)) is not None:
                listed = [values] if isinstance(values, str) else values
                object.__setattr__(self, name, tuple(dict.fromkeys(map(str, listed))))


@dataclass(frozen=True)
class Choices:
    """How to turn a table into a dataset. Whatever is None is decided from the table.

    Attributes
    ----------
    gaps
        For each column that has no choice of its own: "available" lets each test use the rows that
        have its columns, "drop" drops incomplete rows, "level" keeps gaps as a level, and "auto"
        picks among those.
    count_column
        The column that says how many cases each row stands for; "" if each row is one case.
    columns
        The choices about single columns. `with_column` adds to them.
    block_starts
        Adds each row's block as a column. A new block begins at each of these data rows, from 1.
    weights
        A column of sampling weights; "" if there are none.
    cluster_by
        A column whose equal values mark rows that are not independent; "" if all rows are. Or two
        columns, where the numbers in one start again at each value of the other.
    clusters_first
        Whether those clusters came before the other columns, so that they are held fixed. A
        panel's units always did.
    time
        The column that puts the rows in time; "" if nothing does. Or up to three, the coarsest
        first, as a year and a month.
    rows_in_order
        Whether the rows' own order is their order in time: within each cluster, if any are chosen.
    place
        The columns that hold the latitude and the longitude; () if there are none.
    selected_on
        The columns that decided who is in the table. They may be left out of the analysis.
    strata
        The column of a survey's strata, in which any clusters are nested, or of a trial's blocks;
        "" if there are none.
    assigned
        The columns that chance, or a plan fixed in advance, assigned.
    follow_up
        Events, each with the column of its follow-up time, or with "" if it has none. They add to
        those that are noticed; () says that there are none at all. A mapping will do.
    at_risk
        Likewise counts, each with the column of the people or the time at risk.
    case_control
        The yes/no outcome by which cases and controls were drawn; "" if they were not.
    matched_by
        The column of the sets in which they were matched.
    controls
        The column that counts each row's controls, where `case_control` counts its cases.

    Raises
    ------
    InputError
        If a value is none of those allowed, or a column has two sets of choices.
    """

    gaps: str = "auto"
    count_column: str | None = None
    columns: tuple[ColumnChoice, ...] = ()
    block_starts: tuple[int, ...] = ()
    weights: str | None = None
    cluster_by: Names = None
    clusters_first: bool = False
    time: Names = None
    rows_in_order: bool = False
    place: tuple[str, ...] | None = None
    selected_on: tuple[str, ...] = ()
    strata: str | None = None
    assigned: tuple[str, ...] = ()
    follow_up: Pairs = None
    at_risk: Pairs = None
    case_control: str | None = None
    matched_by: str | None = None
    controls: str | None = None

    def __post_init__(self) -> None:
        _require(
            self.gaps in GAP_POLICIES, "Gaps must be auto, available, drop or level", self.gaps
        )
        made = sorted((c for c in self.columns if c != ColumnChoice(c.name)), key=lambda c: c.name)
        if len({choice.name for choice in made}) < len(made):
            raise InputError("A column has two sets of choices. Give each column one.")
        object.__setattr__(self, "columns", tuple(made))
        for start in self.block_starts:
            _require_between(start, 2, MAX_ROWS, "The row at which a later block starts")
        object.__setattr__(self, "block_starts", tuple(sorted(set(self.block_starts))))
        _require_between(len(self.block_starts) + 1, 1, MAX_BINS, "The number of blocks")
        for role in ("selected_on", "assigned"):
            object.__setattr__(self, role, tuple(sorted(set(names_in(getattr(self, role))))))
        self._check_keys()
        self._check_study()

    def _check_study(self) -> None:
        for role in _PAIRED:
            if (pairs := getattr(self, role)) is not None:
                object.__setattr__(self, role, tuple(sorted(dict(pairs).items())))
        if self.controls and not self.case_control:
            raise InputError("A column of controls needs one of cases beside it. Name that too.")
        pairs = [pair for pair in (*(self.follow_up or ()), *(self.at_risk or ())) if pair[1]]
        parts = [*(name for name, _ in pairs), *{other for _, other in pairs}, *self.assigned]
        parts += [*names_in(self.controls), *names_in(self.matched_by), *names_in(self.strata)]
        is_apart = self.controls or self.case_control in self.assigned
        parts += names_in(self.case_control) if is_apart else ()
        for name, uses in Counter(parts).items():
            if uses > 1:
                raise InputError(f'"{name}" has two parts in the design of the study. Give it one.')

    def _check_keys(self) -> None:
        for role, most, what in (("cluster_by", 2, "clusters take"), ("time", 3, "time takes")):
            if not isinstance(chosen := getattr(self, role), str | None):
                names = names_in(chosen)
                _require(len(names) <= most, f"The {what} at most {most} columns", names)
                object.__setattr__(self, role, names if names[1:] else "".join(names))
        if self.place is not None:
            object.__setattr__(self, "place", place := names_in(self.place))
            fits = len(place) in (0, 2)
            _require(fits, "A place takes two columns, the latitude and the longitude", place)
        if self.rows_in_order and self.time is not None:
            raise InputError("The order of the rows is the time, so make no other choice of time.")
        if self.clusters_first and self.cluster_by == NO_CLUSTERS:
            raise InputError("Clusters cannot come first where there are none. Choose a column.")
        for name, uses in Counter(self.key_columns).items():
            if uses > 1:
                raise InputError(
                    f'"{name}" is chosen twice among the clusters, the time and the place. Give it '
                    "one part."
                )

    @property
    def key_columns(self) -> tuple[str, ...]:
        """The columns that are chosen for the clusters, the time or the place."""
        return (*names_in(self.cluster_by), *names_in(self.time), *names_in(self.place))

    @property
    def study_columns(self) -> tuple[str, ...]:
        """The columns that are named to say how the study was done."""
        pairs = (*(self.follow_up or ()), *(self.at_risk or ()))
        named = (name for role in _OF_THE_STUDY for name in names_in(getattr(self, role)))
        return (*named, *(name for pair in pairs for name in pair if name))

    def with_pair(self, role: str, outcome: str, column: str) -> "Choices":
        """Give an outcome its column, or "" for none. `role` is "follow_up" or "at_risk"."""
        pairs: dict[str, Any] = {role: (*(getattr(self, role) or ()), (outcome, column))}
        return replace(self, **pairs)

    def column(self, name: str) -> ColumnChoice:
        """Return the choices about the column of this name, which may be none."""
        return next((c for c in self.columns if c.name == name), None) or ColumnChoice(name)

    def renamed(self, names: Mapping[str, str]) -> "Choices":
        """Call some columns by other names.

        Parameters
        ----------
        names
            The new name for each old one.

        Returns
        -------
        Choices
            Where both names had choices, those under the new name are kept.
        """
        columns = {
            names[c.name]: replace(c, name=names[c.name]) for c in self.columns if c.name in names
        }
        columns |= {c.name: c for c in self.columns if c.name not in names}
        roles: dict[str, Any] = {}
        for role in ("count_column", "weights", "cluster_by", "time", "place", *_OF_THE_STUDY):
            if names_in(old := getattr(self, role)):
                new = tuple(names.get(name, name) for name in names_in(old))
                roles[role] = new[0] if isinstance(old, str) else new
        for role in _PAIRED:
            if pairs := getattr(self, role):
                roles[role] = tuple((names.get(a, a), names.get(b, b)) for a, b in pairs)
        return replace(self, columns=tuple(columns.values()), **roles)

    def with_column(self, name: str, **changes: Any) -> "Choices":
        """Change the choices about one column.

        Parameters
        ----------
        name
            The column's.
        **changes
            Fields of `ColumnChoice`.

        Returns
        -------
        Choices
            A copy with those fields changed.
        """
        others = tuple(choice for choice in self.columns if choice.name != name)
        return replace(self, columns=(*others, replace(self.column(name), **changes)))


def _require_between(value: int | None, lowest: int, highest: int, what: str) -> None:
    fits = value is None or (isinstance(value, int) and lowest <= value <= highest)
    _require(fits, f"{what} must be a whole number from {lowest} to {highest:,}", value)


def _require(holds: bool, expected: str, value: object) -> None:
    if not holds:
        shown = listing(value) if isinstance(value, tuple) else repr(value)
        raise InputError(f"{expected}, not {shown}.")
