"""What is said of each kind of hidden cause."""

from dataclasses import dataclass
from pkgutil import resolve_name

from causal_core.latent.groups.kind import kind_class


@dataclass(frozen=True)
class KindWording:
    """The phrases that differ from one kind to another.

    Attributes
    ----------
    name
        Such a cause, as it follows "Read as".
    claim
        A sentence on what it would mean.
    classes
        It stands before "of 120 and 80 cases".
    caveats
        Any sentences that close the remarks on a finding.
    """

    name: str
    claim: str
    classes: str = "It has classes"
    caveats: tuple[str, ...] = ()


def kind_wording(kind: str) -> KindWording:
    """The wording of the kind with this name in the catalogue."""
    return resolve_name(kind_class(kind).wording)


TRAIT = KindWording(
    name="a hidden trait",
    claim=(
        "A trait is one amount that nobody measured, such as ability or size, with which all these "
        "columns rise or fall."
    ),
    classes="Cut into thirds, the trait gives classes",
)
POPULATIONS = KindWording(
    name="hidden populations",
    claim=(
        "Populations are kinds of case that the search was not told of, such as species or sites, "
        "which differ in all these columns."
    ),
    classes="One kind of case can fill several classes, so they do not count the kinds. The best "
    "fit has classes",
    caveats=("The number of classes is a way to look at it, not a fact.",),
)
