"""What a verification found."""

from dataclasses import dataclass, field


@dataclass
class Verdict:
    """What was established, what is wrong with each file or part, and what was not checked."""

    told: list[str] = field(default_factory=list)
    wrong: dict[str, str] = field(default_factory=dict)
    unchecked: list[str] = field(default_factory=list)
