"""YAML 1.2 text to plain containers that remember their lines."""

import codecs
import contextlib
import re
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from pgmm_service.plan.fields import Unquoted

MAX_DEPTH = 20
MAX_NODES = 100_000

Location = tuple[str | int, ...]
_NULLS = ("", "~", "null", "Null", "NULL")
# Word processors and web pages put these where YAML needs plain spaces.
_HARD_SPACE = re.compile(r"[ -]*(\w+:)?[\u00a0\u202f]")
_STANDARD_TAGS = {
    f"tag:yaml.org,2002:{name}"
    for name in ("map", "seq", "str", "int", "float", "bool", "null", "timestamp", "merge", "value")
}


@dataclass(frozen=True)
class Problem:
    """One thing wrong with a plan."""

    location: Location
    message: str
    line: int | None = None


class UnreadableError(Exception):
    """The text is not a YAML document that can be checked any further."""

    def __init__(self, message: str, line: int | None = None) -> None:
        self.problem = Problem((), message, line)
        self.causes: tuple[str, ...] = ()


@dataclass
class Document:
    """A plan's content before validation. `causes` are told only if it has errors."""

    content: Any = None
    encoding: str = "UTF-8"
    lines: dict[Location, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    causes: tuple[str, ...] = ()

    def line_of(self, location: Location) -> int | None:
        """The line of a key or, for an absent one, of the nearest thing around it."""
        while location and location not in self.lines:
            location = location[:-1]
        return self.lines.get(location)


def parse(raw: bytes, kind: str = "plan") -> Document:
    """Read one YAML document, noting duplicate keys."""
    text, encoding = _decode(raw)
    try:
        document = _parse(text, kind)
    except UnreadableError as error:
        error.causes = _likely_causes(text)
        raise
    document.encoding, document.causes = encoding, _likely_causes(text)
    return document


def _likely_causes(text: str) -> tuple[str, ...]:
    for number, line in enumerate(text.splitlines(), start=1):
        if _HARD_SPACE.match(line):
            return (f"Line {number} has a non-breaking space where YAML needs a plain one.",)
    return ()


def _parse(text: str, kind: str) -> Document:
    yaml = YAML(typ="safe", pure=True)
    try:
        root = yaml.compose(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        if "'\\t'" in cause:
            cause += " (indent with spaces, not tabs)"
        raise UnreadableError(f"not valid YAML: {cause}", mark.line + 1 if mark else None) from None
    except (YAMLError, AssertionError) as error:
        raise UnreadableError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise UnreadableError(f"nested more than {MAX_DEPTH} levels deep") from None
    if yaml.version not in (None, (1, 2)):
        raise UnreadableError("plans are YAML 1.2; remove the %YAML line", 1)
    if not isinstance(root, MappingNode):
        raise UnreadableError(f"the file holds no {kind}: it needs keys such as 'seed'")
    builder = _Builder()
    builder.document.lines[()] = root.start_mark.line + 1
    builder.document.content = builder.build(root, (), 0)
    return builder.document


def _decode(raw: bytes) -> tuple[str, str]:
    """The text and its encoding: one of those that Windows editors offer."""
    marked = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("UTF-16",) if marked else ("UTF-8", "Windows-1252"):
        with contextlib.suppress(UnicodeError):
            return raw.decode(encoding).lstrip("\ufeff"), encoding
    raise UnreadableError("not UTF-8, UTF-16 or Windows-1252 text; save the plan as UTF-8")


class _Builder:
    """Copies YAML nodes into containers, expanding aliases within limits."""

    def __init__(self) -> None:
        self.document = Document()
        self.nodes = 0

    def build(self, node: Node, location: Location, depth: int) -> Any:
        line = node.start_mark.line + 1
        self.nodes += 1
        if depth > MAX_DEPTH:
            raise UnreadableError(f"nested more than {MAX_DEPTH} levels deep", line)
        if self.nodes > MAX_NODES:
            raise UnreadableError(f"more than {MAX_NODES:,} values once aliases are expanded", line)
        if str(node.tag) not in _STANDARD_TAGS:
            raise UnreadableError(f"the tag {node.tag} has no meaning in a plan", line)
        if isinstance(node, MappingNode):
            return self._mapping(node, location, depth)
        if isinstance(node, SequenceNode):
            items = []
            for index, item in enumerate(node.value):
                self.document.lines[(*location, index)] = item.start_mark.line + 1
                items.append(self.build(item, (*location, index), depth + 1))
            return items
        if getattr(node, "style", None):
            return node.value
        return None if node.value in _NULLS else Unquoted(node.value)

    def _mapping(self, node: MappingNode, location: Location, depth: int) -> dict[str, Any]:
        own: dict[str, tuple[int, Node]] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key.value, str):
                raise UnreadableError("a key must be plain text", line)
            if key.value in own:
                message = f"duplicate key; it is already set on line {own[key.value][0]}"
                self.document.problems.append(Problem((*location, key.value), message, line))
            else:
                own[key.value] = (line, value)

        content: dict[str, Any] = {}
        if "<<" in own:
            line, merged = own.pop("<<")
            for source in reversed(merged.value) if isinstance(merged, SequenceNode) else [merged]:
                if not isinstance(source, MappingNode):
                    raise UnreadableError("'<<' takes a mapping or a list of mappings", line)
                content |= self.build(source, location, depth + 1)
        for name, (line, value) in own.items():
            self.document.lines[(*location, name)] = line
            content[name] = self.build(value, (*location, name), depth + 1)
        return content
