"""`confounders find`: a table in, explained confounders out."""

from causal_core.cli.console import DetailsOption, show_progress
from causal_core.cli.flags.export import Destination, export_options
from causal_core.cli.flags.follow_ups import FollowUps, follow_up_options
from causal_core.cli.flags.groups import with_flags
from causal_core.cli.flags.request import Request, request_options


# The destination comes first, so that a bad flag is refused before a large file is read.
@with_flags(destination=export_options, follow_ups=follow_up_options, request=request_options)
def find(
    request: Request,
    destination: Destination,
    follow_ups: FollowUps,
    details: DetailsOption = False,
) -> None:
    """Find the hidden common causes in a table, and say why each was inferred."""
    from causal_core.formats.study import Study

    origin = request.file.origin(whole=destination.saves_the_table)
    with show_progress() as progress:
        result = request.discover(progress, with_graph=follow_ups.odds_ratio is not None)
        follow_ups.write_classes(result)
        power = follow_ups.power(result, progress, aloud=destination.format_name != "text")
    destination.write(Study(result, origin, power), in_brief=not details)
