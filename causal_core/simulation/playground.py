"""A small world, of yes or no or of measurements, set up by hand; and the link that restores it."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from causal_core.data.options import NO_CLUSTERS, NO_COUNT_COLUMN, NO_TIME, Choices, ColumnChoice
from causal_core.data.preparation.prepare import prepare
from causal_core.data.text import unused_name
from causal_core.graphs.projection import project
from causal_core.graphs.separation import topological_order
from causal_core.records.dataset import Dataset, Floats
from causal_core.records.errors import InputError, LimitError, unknown_name
from causal_core.records.graph import Edge, Graph
from causal_core.records.settings import Settings
from causal_core.simulation.network import Network

MAX_VARIABLES = 12
MAX_CAUSES = 4
MAX_NAME = 30
MAX_TEXT = 3_000
ROWS = (100, 200_000)
ODDS_RATIOS = (1.0, 100.0)
PER_UNIT = (1, 50)
MAX_SEED = 999_999
_LOGISTIC_SPREAD = math.pi / math.sqrt(3)

_NO_NUMBER = r"(?![=\s]*[-−.]?\d)"  # "Age <= 60" and "Age>60" are names
_ARROW = re.compile(rf"([-=–—]+>|>(?!=){_NO_NUMBER}|[→⇒⟶]|<[-–—]+|<=+{_NO_NUMBER}|[←⇐⟵])")
# What is left of a sign that is no arrow, or of another program's syntax.
_STRAY = re.compile(r"↔|--|^[-–—=] |[-–—=<]$|[{}]")
_LIST_MARKS = re.compile(r"^\s*(\d+[.)]|[-*•])\s+(?=\w)|(?<=\w)\.\s*$")
_TWO_NAMES = re.compile(r".+ and .+|(.+) \1")  # in the middle of a chain
_NUMBERS: dict[str, Callable[[str], Any]] = {
    "strength": float,
    "others": float,
    "rows": int,
    "seed": int,
    "per_unit": int,
}
_SETTINGS: dict[str, Callable[[str], Any]] = {
    "model": str,
    "method": str,
    "search": str,
    "alpha": float,
    "h": int,
    "max_parents": int,
    "separators": str,
    "dof": str,
    "triangle_types": lambda text: tuple(map(int, text.split(","))),
    "relearn": lambda text: bool(int(text)),
    "second_witness": lambda text: bool(int(text)),
    "groups": lambda text: bool(int(text)),
    "time_limit": float,
    "search_seed": int,  # `seed` is the table's
}


@dataclass(frozen=True)
class World:
    """A small causal network that the user sets up by hand.

    Attributes
    ----------
    arrows
        Each as (cause, effect). `parse_arrows` reads them from text.
    hidden
        The variables that the table leaves out.
    strength, others
        The odds ratio of each arrow out of a hidden variable, and of every other arrow.
    rows, seed
        Of the table that is drawn.
    measured
        Whether the variables are measurements, and not yes or no.
    per_unit
        The rows that each unit gives. Above 1, a hidden variable that has no cause is a trait of
        the unit, and the same in all of its rows.
    lowering
        The arrows that lower their effect. The rest raise it.
    selector
        A variable that decides who is in the table: of the `rows` that are drawn, only those are
        kept in which it is yes, or above its mean. It is then no column. Empty to keep them all.
    is_stated
        Whether the method is told which columns act on the `selector`.

    Raises
    ------
    InputError
        For a cycle, an unknown name or a number past its limit.
    """

    arrows: tuple[Edge, ...]
    hidden: tuple[str, ...] = ()
    strength: float = 20.0
    others: float = 10.0
    rows: int = 20_000
    seed: int = 0
    measured: bool = False
    per_unit: int = 1
    lowering: tuple[Edge, ...] = ()
    selector: str = ""
    is_stated: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "arrows", tuple(dict.fromkeys(self.arrows)))
        object.__setattr__(self, "hidden", tuple(sorted(set(self.hidden))))
        object.__setattr__(self, "lowering", tuple(sorted(set(self.lowering))))
        _check_graph(self.graph)
        for cause, effect in set(self.lowering) - set(self.arrows):
            arrow = f"{cause[:MAX_NAME]} -> {effect[:MAX_NAME]}"
            raise InputError(f'"{arrow}" is to lower its effect, but is no arrow. Add it first.')
        for name in filter(None, [*self.hidden, self.selector]):
            if name not in self.graph.nodes:
                raise unknown_name(name, self.graph.nodes, "variable")
        if self.selector in self.hidden:
            raise InputError(
                f'"{self.selector}" cannot both be hidden and select the rows. Choose one.'
            )
        if len(self.observed) < 2:
            cure = "keep all the rows" if self.selector else "hide fewer"
            raise InputError(f"At least two variables must stay in view. Add arrows, or {cure}.")
        _check_range("The strength", self.strength, *ODDS_RATIOS)
        _check_range("The strength of the other arrows", self.others, *ODDS_RATIOS)
        _check_range("The number of rows", self.rows, *ROWS)
        _check_range("The number of rows from each unit", self.per_unit, *PER_UNIT)
        _check_range("The seed", self.seed, 0, MAX_SEED)

    @cached_property
    def graph(self) -> Graph:
        """The whole DAG, with its hidden variables."""
        return Graph(tuple(name for arrow in self.arrows for name in arrow), self.arrows)

    @cached_property
    def acting(self) -> Graph:
        """The graph without the arrows whose odds ratio is 1, which is no effect."""
        ratios = {True: self.strength, False: self.others}
        arrows = tuple(arrow for arrow in self.arrows if ratios[arrow[0] in self.hidden] > 1)
        return Graph(self.graph.nodes, arrows)

    @property
    def observed(self) -> tuple[str, ...]:
        """The variables that the table has."""
        return tuple(n for n in self.graph.nodes if n not in (*self.hidden, self.selector))

    @cached_property
    def projection(self) -> Graph:
        """The `acting` graph, with → or ↔ in place of each path through hidden variables."""
        return project(self.acting, set(self.graph.nodes).difference(self.hidden))

    @property
    def deciding(self) -> tuple[str, ...]:
        """The columns that act on the `selector`, directly or through hidden variables."""
        return tuple(sorted(self.projection.parents(self.selector))) if self.selector else ()

    @property
    def unselected(self) -> "World":
        """The same draw with all of its rows, in which any `selector` is a column."""
        return replace(self, selector="")

    @property
    def unit_name(self) -> str:
        """The column that says which unit a row is from."""
        return unused_name("unit", self.graph.nodes)

    def log_odds_ratio(self, cause: str, effect: str) -> float:
        """The strength of an arrow, which is negative if it lowers its effect."""
        size = math.log(self.strength if cause in self.hidden else self.others)
        return -size if (cause, effect) in self.lowering else size

    @cached_property
    def network(self) -> Network:
        """Each variable is "yes" half of the time, and each cause multiplies the odds of that."""
        parents = {name: tuple(sorted(self.graph.parents(name))) for name in self.graph.nodes}
        tables = {}
        for name, causes in parents.items():
            effects = [self.log_odds_ratio(cause, name) for cause in causes]
            signs = np.moveaxis(np.indices([2] * len(causes)), 0, -1) - 0.5
            yes = expit(signs @ np.array(effects))
            tables[name] = np.stack([1 - yes, yes], axis=-1)
        return Network(dict.fromkeys(parents, ("no", "yes")), parents, tables).hiding(self.hidden)

    def sample(self) -> Dataset:
        """The table of the variables that are in view, prepared for analysis."""
        if not self.measured and self.per_unit == 1 and not self.selector:
            return self.network.sample(self.rows, self.seed)
        kind, has_units = "measurement" if self.measured else "categories", self.per_unit > 1
        choices = Choices(
            count_column=NO_COUNT_COLUMN,
            columns=tuple(ColumnChoice(name, treat_as=kind) for name in self.observed),
            cluster_by=self.unit_name if has_units else NO_CLUSTERS,
            clusters_first=has_units,
            time=NO_TIME,
            place=(),
            selected_on=self.deciding if self.is_stated else (),
        )
        return prepare(self.table(), choices)

    def table(self) -> pd.DataFrame:
        """The same table as a user would have it, with a column for the units if it has any.

        A measurement is the sum of its causes and a normal error. One standard deviation of a cause
        moves it as far as would multiply the odds of a high value by the root of the odds ratio.
        """
        if self.selector:
            return self.selected_rows(self.unselected.table())
        if not self.measured and self.per_unit == 1:
            return self.sample().to_frame()
        random, units = np.random.default_rng(self.seed), np.arange(self.rows) // self.per_unit
        values: dict[str, Floats] = {}
        for name in topological_order(self.graph):
            value = (random.normal if self.measured else random.logistic)(size=self.rows)
            causes = sorted(self.graph.parents(name))
            if name in self.hidden and not causes:
                value = value[units]
            for cause in causes:
                slope = self.log_odds_ratio(cause, name)
                value += (slope / 2 / _LOGISTIC_SPREAD if self.measured else slope) * values[cause]
            values[name] = value / value.std() if self.measured else np.where(value > 0, 0.5, -0.5)
        shown = {
            name: values[name].round(3)
            if self.measured
            else np.where(values[name] > 0, "yes", "no")
            for name in self.observed
        }
        labels = {self.unit_name: np.char.add("unit ", (units + 1).astype(str))}
        return pd.DataFrame(labels | shown if self.per_unit > 1 else shown)

    def selected_rows(self, whole: pd.DataFrame) -> pd.DataFrame:
        """The rows of the `unselected` table that the `selector` keeps, without its column."""
        cells = whole[self.selector]
        is_kept = cells > cells.mean() if self.measured else cells == "yes"
        return whole[is_kept].drop(columns=self.selector).reset_index(drop=True)

    def with_arrows(self, arrows: tuple[Edge, ...]) -> "World":
        """The world with other arrows. A variable that has no arrow left is gone."""
        names = {name for arrow in arrows for name in arrow}
        hidden = tuple(name for name in self.hidden if name in names)
        lowering = tuple(arrow for arrow in self.lowering if arrow in arrows)
        selector = self.selector if self.selector in names else ""
        return replace(self, arrows=arrows, hidden=hidden, lowering=lowering, selector=selector)


def parse_arrows(text: str) -> tuple[Edge, ...]:
    """Read arrows from text.

    Parameters
    ----------
    text
        Lines such as "C -> A <- L". A semicolon ends a line too, and so does a comma.

    Returns
    -------
    tuple of Edge
        Each as (cause, effect).

    Raises
    ------
    InputError
        For a line that is no chain of arrows, or names that differ only in capitals.
    """
    if len(text) > MAX_TEXT:
        raise LimitError(f"The arrows take more than the limit of {MAX_TEXT:,} characters.")
    # Text that is copied from a page may hold joiners and other marks that nobody can see.
    text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    arrows = tuple(arrow for line in re.split(r"[\n;]", text) for arrow in _parse_line(line))
    spellings: dict[str, str] = {}
    for name in (name for arrow in arrows for name in arrow if len(name) > 2):  # x and X may differ
        if (first := spellings.setdefault(name.casefold(), name)) != name:
            raise InputError(f'"{first}" and "{name}" differ only in capitals. Spell them alike.')
    return arrows


def _parse_line(line: str) -> list[Edge]:
    chains = [chain for chain in _LIST_MARKS.sub("", line).split(",") if chain.strip()]
    arrows = []
    for chain in chains:
        parts = [" ".join(part.split()) for part in _ARROW.split(chain)]
        if len(parts) < 3 or not all(parts) or any(map(_STRAY.search, parts[::2])):
            raise InputError(f'"{line.strip()[:60]}" is not an arrow. {_cure(line)}')
        if ">" in parts[1::2] and len(set(parts[1::2])) > 1:
            raise InputError(
                f'In "{chain.strip()[:60]}", the lone > may be an arrow or part of a name. Write '
                'each arrow in full, and the name in words, as in "High dose -> Cough".'
            )
        for name in filter(_TWO_NAMES.fullmatch, parts[2:-1:2]):
            raise InputError(f'"{name}" may be two names. Give each arrow a line of its own.')
        for (left, right), sign in zip(pairwise(parts[::2]), parts[1::2], strict=True):
            arrows.append((right, left) if sign[0] in "<←⇐⟵" else (left, right))
    return arrows


def _cure(line: str) -> str:
    if re.search("<[-=]*>|↔", line):
        return 'For a hidden cause of two, write "A <- L -> B", and hide L.'
    if re.search("[{}]", line):
        return 'Leave out the braces, and write each arrow in full, as in "A -> B, A -> C".'
    if "," in line:
        return 'A comma ends an arrow, so write each in full, as in "A -> B, A -> C".'
    return 'Write a cause and its effect, as in "Smoking -> Cough".'


def arrows_text(arrows: tuple[Edge, ...], separator: str = "\n") -> str:
    """The arrows as text that `parse_arrows` reads."""
    return separator.join(f"{cause} -> {effect}" for cause, effect in arrows)


def to_query(world: World, settings: Settings) -> dict[str, str]:
    """The parameters of a link. It holds every setting that is not at its default."""
    chosen, usual = _link_values(settings), _link_values(Settings())
    numbers = [name for name in _NUMBERS if name != "per_unit" or world.per_unit > 1]
    return {
        "arrows": arrows_text(world.arrows, ";"),
        "hide": ";".join(world.hidden),
        **{name: str(getattr(world, name)).removesuffix(".0") for name in numbers},
        **({"lower": arrows_text(world.lowering, ";")} if world.lowering else {}),
        **({"select": world.selector} if world.selector else {}),
        **({"stated": "1"} if world.is_stated else {}),
        **({"variables": "measurements"} if world.measured else {}),
        **{name: chosen[name] for name in chosen if chosen[name] != usual[name]},
    }


def from_query(query: Mapping[str, str]) -> tuple[World, Settings]:
    """The world and settings of a link. Anyone may have written it, so every part is checked."""
    if any(len(value) > MAX_TEXT for value in query.values()):
        raise LimitError(f"A part of the link is over the limit of {MAX_TEXT:,} characters.")
    hidden = tuple(filter(None, query.get("hide", "").split(";")))
    world = World(_link_arrows(query.get("arrows", "")), hidden, **_parsed(query, _NUMBERS))
    lowering = _link_arrows(query.get("lower", ""))
    world = replace(world, measured=query.get("variables") == "measurements", lowering=lowering)
    world = replace(world, selector=query.get("select", ""), is_stated=query.get("stated") == "1")
    values = _parsed(query, _SETTINGS)
    return world, Settings(
        **{name.removeprefix("search_"): value for name, value in values.items()}
    )


def _link_arrows(text: str) -> tuple[Edge, ...]:
    """As `to_query` writes them, whatever their names hold; or else as a person would."""
    pairs = [tuple(arrow.split(" -> ")) for arrow in text.split(";")]
    if all(len(pair) == 2 and all(pair) and not _ARROW.search(" ".join(pair)) for pair in pairs):
        return tuple((pair[0].strip(), pair[1].strip()) for pair in pairs)
    return parse_arrows(text)


def _link_values(settings: Settings) -> dict[str, str]:
    def written(value: object) -> str:
        if isinstance(value, tuple):
            return ",".join(map(str, value))
        return str(int(value) if isinstance(value, bool) else value)

    return {name: written(getattr(settings, name.removeprefix("search_"))) for name in _SETTINGS}


def _parsed(query: Mapping[str, str], parsers: dict[str, Callable[[str], Any]]) -> dict[str, Any]:
    values = {}
    for name in parsers.keys() & query.keys():
        try:
            values[name] = parsers[name](query[name])
        except ValueError:
            raise InputError(f'Its {name} must be a number, not "{query[name][:20]}".') from None
    return values


def _check_graph(graph: Graph) -> None:
    if len(graph.nodes) > MAX_VARIABLES:
        raise LimitError(
            f"There are {len(graph.nodes)} variables, and the playground's limit is "
            f"{MAX_VARIABLES}. Remove some arrows."
        )
    for name in graph.nodes:
        if len(name) > MAX_NAME or not name.isprintable():
            raise LimitError(
                f'The name "{name[:MAX_NAME]}…" must be at most {MAX_NAME} printable characters.'
            )
        if len(graph.parents(name)) > MAX_CAUSES:
            raise LimitError(
                f'"{name}" has more than the limit of {MAX_CAUSES} causes. Remove an arrow into it.'
            )


def _check_range(what: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise InputError(f"{what} must be from {lowest:,g} to {highest:,g}, not {str(value)[:20]}.")
