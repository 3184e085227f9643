"""What the user knows before looking at the data."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from causal_core.records.errors import InputError, unknown_name
from causal_core.records.graph import Edge, find_cycle
from causal_core.records.serial import Serialisable


@dataclass(frozen=True)
class Knowledge(Serialisable):
    """Tiers, forbidden arrows and required arrows, with Tetrad's meaning.

    Attributes
    ----------
    tiers
        Sets of names, earliest first. A later tier cannot cause an earlier one, and a variable in
        no tier is free.
    forbidden
        Arrows that the graph may not have. That forbids neither the reverse arrow, an indirect
        effect, nor a hidden cause.
    required
        Arrows that it must have.
    starred
        Positions in `tiers` whose members do not cause one another.
    indicators
        Further sets whose members do not cause one another, whatever their tiers.

    Raises
    ------
    InputError
        For a cycle or a contradiction, which it names.
    """

    tiers: tuple[tuple[str, ...], ...] = ()
    forbidden: tuple[Edge, ...] = ()
    required: tuple[Edge, ...] = ()
    starred: tuple[int, ...] = ()
    indicators: tuple[tuple[str, ...], ...] = ()

    json_keys = ("tiers", "starred", "forbidden", "required", "indicators")

    def __post_init__(self) -> None:
        object.__setattr__(self, "tiers", tuple(tuple(sorted(set(tier))) for tier in self.tiers))
        object.__setattr__(self, "starred", tuple(sorted(set(self.starred))))
        for name in ("forbidden", "required"):
            object.__setattr__(self, name, tuple(sorted({(a, b) for a, b in getattr(self, name)})))
        sets = sorted({tuple(sorted(set(names))) for names in self.indicators})
        object.__setattr__(self, "indicators", tuple(sets))
        if any(len(names) < 2 for names in sets):
            raise InputError(
                "Indicators are two or more different columns that do not cause one another. "
                "Name more."
            )
        self._check_tiers()
        self._check_required()
        self._check_required_paths()

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def is_about_arrows(self) -> bool:
        """Does it say more than which columns are indicators, and so bear on directions?"""
        return bool(self.tier_of or self.forbidden or self.required)

    @cached_property
    def tier_of(self) -> dict[str, int]:
        """The position in `tiers` of each name that has one."""
        return {name: position for position, tier in enumerate(self.tiers) for name in tier}

    @property
    def names(self) -> tuple[str, ...]:
        """Every variable that it mentions, sorted."""
        in_arrows = {
            name
            for statement in (*self.forbidden, *self.required, *self.indicators)
            for name in statement
        }
        return tuple(sorted(in_arrows | set(self.tier_of)))

    def allows(self, cause: str, effect: str) -> bool:
        """May the graph hold the arrow cause → effect?"""
        is_banned = (cause, effect) in self._banned or self.are_indicators(cause, effect)
        return not is_banned and not self._tiers_forbid(cause, effect)

    def settles(self, cause: str, effect: str) -> bool:
        """If these two are linked, must the arrow run from `cause` to `effect`?"""
        return (cause, effect) in self.required or not self.allows(effect, cause)

    def are_indicators(self, a: str, b: str) -> bool:
        """Are these two in one set of indicators?"""
        return a != b and any(a in names and b in names for names in self.indicators)

    def rules_out_cause(self, cause: str, effect: str) -> bool:
        """Do the tiers say that `cause` has no effect on `effect`, not even an indirect one?"""
        if not self._tiers_forbid(cause, effect):
            return False
        first = min(self.tier_of.values())
        return self.tier_of[cause] > self.tier_of[effect] or self.tier_of[cause] == first

    def check_names(self, known: Collection[str]) -> None:
        """Raise `InputError`, with the nearest match, for a name that is not in `known`."""
        for name in self.names:
            if name not in known:
                raise InputError(f"In the knowledge: {unknown_name(name, known)}")

    def about(self, names: Collection[str]) -> "Knowledge":
        """The part of this knowledge that concerns only `names`."""
        return Knowledge(
            tuple(tuple(name for name in tier if name in names) for tier in self.tiers),
            tuple((a, b) for a, b in self.forbidden if a in names and b in names),
            tuple((a, b) for a, b in self.required if a in names and b in names),
            self.starred,
            _sets(tuple(name for name in members if name in names) for members in self.indicators),
        )

    def renamed(self, names: Mapping[str, str]) -> "Knowledge":
        """With each key of `names` called by its value. Several may become one column."""
        if not names.keys() & set(self.names):
            return self

        def arrows(edges: tuple[Edge, ...]) -> tuple[Edge, ...]:
            renamed = ((names.get(a, a), names.get(b, b)) for a, b in edges)
            return tuple((a, b) for a, b in renamed if a != b)

        tiers = tuple(tuple(names.get(name, name) for name in tier) for tier in self.tiers)
        sets = _sets(
            tuple(names.get(name, name) for name in members) for members in self.indicators
        )
        return Knowledge(tiers, arrows(self.forbidden), arrows(self.required), self.starred, sets)

    @cached_property
    def _banned(self) -> frozenset[Edge]:
        return frozenset(self.forbidden)

    def _tiers_forbid(self, cause: str, effect: str) -> bool:
        if cause not in self.tier_of or effect not in self.tier_of:
            return False
        later, earlier = self.tier_of[cause], self.tier_of[effect]
        return later > earlier or (later == earlier and later in self.starred)

    def _check_tiers(self) -> None:
        for name, uses in Counter(name for tier in self.tiers for name in tier).items():
            if uses > 1:
                raise InputError(f'"{name}" is in {uses} tiers. Keep it in one.')
        if any(not 0 <= position < len(self.tiers) for position in self.starred):
            raise InputError("A starred tier does not exist. Tiers are counted from 0.")

    def _check_required(self) -> None:
        if cycle := find_cycle(self.required):
            raise InputError(
                f"The required arrows form a cycle: {' → '.join(cycle)}. Remove one of them."
            )
        for cause, effect in self.required:
            if not self.allows(cause, effect):
                by = "also forbidden" if (cause, effect) in self._banned else "against the tiers"
                by = "between two indicators" if self.are_indicators(cause, effect) else by
                raise InputError(
                    f"The knowledge holds a contradiction: {cause} → {effect} is required, "
                    f"but it is {by}. Remove one of the two."
                )

    def _check_required_paths(self) -> None:
        """A chain of required arrows may lead back to an earlier tier through a free variable."""
        paths: list[tuple[str, ...]] = [(name,) for name in self.tier_of]
        reached = {(name, name) for name in self.tier_of}
        while paths:
            path = paths.pop()
            if len(path) > 1 and self.rules_out_cause(path[0], path[-1]):
                raise InputError(
                    f"The knowledge holds a contradiction: {' → '.join(path)} is required, but it "
                    "is against the tiers. Remove an arrow or change the tiers."
                )
            for cause, effect in self.required:
                if cause == path[-1] and (path[0], effect) not in reached:
                    reached.add((path[0], effect))
                    paths.append((*path, effect))


def _sets(indicators: Iterable[tuple[str, ...]]) -> tuple[tuple[str, ...], ...]:
    """The sets of indicators that still have two members."""
    return tuple(names for names in indicators if len(set(names)) > 1)
