"""What a newer version lacks of an older one's record. Additions are fine."""

import json
import math

from tests.promises.program import SAMPLES


def recorded(name):
    return json.loads((SAMPLES / f"{name}.json").read_text())


def lost(old, new, place="", *, values=True):
    """Where `new` lacks a key of `old`, or has another value. `{}` stands for any value."""
    if isinstance(old, dict):
        for key, value in old.items():
            if not isinstance(new, dict) or key not in new:
                yield f"{place}.{key} is gone"
            else:
                yield from lost(value, new[key], f"{place}.{key}", values=values)
    elif not values:
        return
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from lost(*pair, f"{place}[{index}]")
    elif old != new and not (
        isinstance(old, float) and isinstance(new, float) and math.isclose(old, new, abs_tol=1e-9)
    ):
        yield f"{place} was {old!r}, and is {new!r}"


def broken_calls(old, new):
    """The ways in which a call that fitted the parameters `old` may not fit `new`."""
    for name, facts in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        if "place" in facts and new[name].get("place") != facts["place"]:
            yield f"{name} has moved"
        default = facts.get("default"), new[name].get("default")
        if default[0] and default[0] != default[1] and (not default[1] or "?" not in default):
            yield f"the default of {name} was {default[0]}, and is {default[1]}"
    yield from (f"{n} is new and required" for n in new if n not in old and "default" not in new[n])


def broken_commands(old, new):
    """The ways in which a command line that fitted the arguments `old` may not fit `new`."""
    for name, facts in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif facts["takes_value"] != new[name]["takes_value"]:
            yield f"{name} changed whether it takes a value"
        elif "choices" in new[name] and not set(facts.get("choices", [None])) <= set(
            new[name]["choices"]
        ):
            yield f"{name} has fewer choices"
    for name, facts in new.items():
        if facts["required"] and not old.get(name, {}).get("required"):
            yield f"{name} is now required"
