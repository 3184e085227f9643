"""An effect as plain text: the answer first, then what it rests on."""

from collections.abc import Iterator

from causal_core.effects.effect import Effect
from causal_core.explain.plain import document, section, table, wrap
from causal_core.explain.questions import effect as words
from causal_core.model.phrases import with_descriptions


def effect_text(effect: Effect) -> str:
    sensitivity = effect.sensitivity
    return document(
        [
            wrap(with_descriptions(words.headline(effect), effect.result.dataset.descriptions)),
            wrap(words.describe_seen(effect)),
            table(
                f"{effect.outcome} by {effect.cause}: seen, and if it were set (95% intervals)",
                words.share_rows(effect, effect.answers),
            ),
            *_answers(effect),
            *(
                section(words.alternative_title(other), words.describe_alternative(effect, other))
                for other in effect.alternatives
            ),
            section(words.HOW_STRONG, words.describe_sensitivity(effect)),
            table("Measured columns", words.benchmark_rows(sensitivity) if sensitivity else []),
            section("What it assumes", effect.assumptions),
        ]
    )


def _answers(effect: Effect) -> Iterator[str]:
    for number, answer in enumerate(effect.answers, 1):
        points = [*words.describe_route(effect, answer), words.formula_of(effect, answer)]
        title = "Where it comes from"
        if len(effect.answers) > 1:
            title = f"Answer {number}. {words.describe_conditions(answer)}"
            points.insert(0, words.describe_size(effect, answer))
        yield section(title, filter(None, points))
