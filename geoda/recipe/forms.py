"""Forms that several sections of the recipe share."""

from typing import Any

from geoda.recipe.source import Source


def given_source(given: Any) -> Source:
    source = Source.model_validate(given)
    if not source.is_given:
        raise ValueError("say where the data are, with `path` or `catalog`")
    return source
