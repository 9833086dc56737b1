"""The figures of `results.json`, found from its schema so that none can be overlooked."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from pydantic import BaseModel

from pgmm_service.record.results import Results

# Stands for the keys of a mapping, which the user chooses.
_ANY_KEY = "*"

Steps = tuple[str, ...]


class ResultsTree(dict[str, Any]):
    """A run's results as plain values. Only what is read from one is evidence on a figure."""


@cache
def figure_names(model: type[BaseModel] = Results) -> tuple[str, ...]:
    """Every field that holds numbers or flags, by its keys without the positions in lists."""
    schema = model.model_json_schema()

    def leaves(node: dict[str, Any], steps: Steps) -> Iterator[str]:
        if "$ref" in node:
            yield from leaves(schema["$defs"][node["$ref"].rpartition("/")[2]], steps)
        for key in ("anyOf", "oneOf", "allOf", "prefixItems"):
            for each in node.get(key, ()):
                yield from leaves(each, steps)
        if "items" in node:
            yield from leaves(node["items"], steps)
        for name, each in node.get("properties", {}).items():
            yield from leaves(each, (*steps, name))
        for each in (node.get("additionalProperties"), *node.get("patternProperties", {}).values()):
            if isinstance(each, dict):
                yield from leaves(each, (*steps, _ANY_KEY))
        if node.get("type") in ("number", "integer", "boolean"):
            yield ".".join(steps)

    return tuple(dict.fromkeys(leaves(schema, ())))


@cache
def _beginnings() -> frozenset[Steps]:
    paths = (tuple(name.split(".")) for name in figure_names())
    return frozenset(path[:end] for path in paths for end in range(1, len(path) + 1))


def _deeper(steps: Steps, key: str) -> Steps:
    return (*steps, key if (*steps, key) in _beginnings() else _ANY_KEY)


def figure_name(keys: Sequence[str]) -> str | None:
    """The figure that these keys lead to, if they lead to one."""
    steps: Steps = ()
    for key in keys:
        steps = _deeper(steps, key)
    return ".".join(steps) if steps in _beginnings() else None


def figures_with_values(tree: Any, steps: Steps = ()) -> set[str]:
    """The figures that are anything but null or empty, somewhere in these results."""
    if isinstance(tree, dict):
        found = (figures_with_values(value, _deeper(steps, key)) for key, value in tree.items())
        return set().union(*found)
    if isinstance(tree, list | tuple):
        return set().union(*(figures_with_values(each, steps) for each in tree))
    return {".".join(steps)} if isinstance(tree, int | float) else set()
