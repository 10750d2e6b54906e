"""The JSON form of a rule, which is a weight for each of some features. `docs/reference/rules.md` describes it."""

import json
from collections.abc import Mapping
from typing import Any

from ..._errors import InputError, one_of, real_number, show
from ..._runtime.files import PathLike, expect_format, read_json, write_text
from ...kernels._stepwise.features import FEATURES
from .results import member

FORMAT, VERSION = "jfjsp-rule", 1
_KEYS = "format", "version", "objective", "weights"
_MOST_BYTES = 1 << 20


def write_rule(weights: Mapping[str, float], objective: str, path: PathLike) -> None:
    document = dict(zip(_KEYS, (FORMAT, VERSION, objective, weights), strict=True))
    write_text(path, [json.dumps(document, indent=1), "\n"])


def read_rule(path: PathLike) -> dict[str, float]:
    """Return the weights in a rule's file. Its `objective` only tells people what the rule was trained for."""
    document = read_json(path, _MOST_BYTES)
    expect_format(document, FORMAT, VERSION, path)
    weights = member(document, "weights", dict, path)
    try:
        for key in document:
            one_of("key", key, _KEYS)
        if (repeated := getattr(weights, "repeated_key", None)) is not None:
            raise InputError(f"the feature {show(repeated)} has two weights")
        return checked_weights(weights)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def checked_weights(weights: Mapping[Any, Any]) -> dict[str, float]:
    """Return a rule's weights as floats. Refuse by name an unknown feature, and a weight that is no finite number."""
    if not weights:
        raise InputError(f"a rule needs a weight for at least one feature; the choices are {', '.join(FEATURES)}")
    return {
        one_of("feature", name, FEATURES): real_number(f"the weight of {name}", weight)
        for name, weight in weights.items()
    }
