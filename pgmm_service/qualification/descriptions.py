"""The reports' descriptive tables, read from their PDFs against R's numbers."""

from collections.abc import Iterator
from typing import Any

from pgmm_service.qualification.compare import Finding
from pgmm_service.qualification.passages import ARMS, YEAR, expected_words, numbers_from_r
from pgmm_service.qualification.plan_under_test import PlanUnderTest
from pgmm_service.qualification.reading import page_texts, passage


def descriptive_tables(tested: PlanUnderTest) -> Iterator[Finding]:
    """The counts, medians, follow-up and numbers at risk of both reports, with R's numbers."""
    tables, reference = expected_words(tested)["tables"], numbers_from_r(tested)
    for direction, endpoint in zip([*ARMS] * 2, reference["endpoints"], strict=True):
        kind = "recurrence" if "competing" in endpoint["arms"][0] else "death"
        filling: dict[str, str | float | None] = {
            "statistic": endpoint["log_rank"]["statistic"],
            **{key: endpoint[key] for key in ("subjects", "n")},
            "excluded": endpoint["excluded"][0]["count"],
        }
        for suffix, label, arm in zip("10", ARMS[direction], endpoint["arms"][::-1], strict=True):
            filling |= {f"{key}{suffix}": value for key, value in _arm(arm).items()}
            filling[f"arm{suffix}"] = label
        for name, template in (tables["both"] | tables[kind]).items():
            # Each pair of arms has the same words, so the text is read from its own heading on.
            heading = tables["heading"].format(endpoint=kind, **filling)
            start = 0 if name == "page 1" else tested.report_text.find(heading)
            text = tested.report_text[start:] if start >= 0 else ""
            quantity = f"{kind}, {direction} events: {name}"
            yield passage(quantity, text, template, filling | {"endpoint": kind})
    text = " ".join(page_texts(tested.folder / "report-open.pdf"))
    for kind, pooled in reference["pooled"].items():
        outcome = pooled["outcome"] | {"n": pooled["n"]}
        outcome["censored"] = pooled["n"] - outcome["events"] - outcome.get("competing_events", 0)
        template = tables["open"][kind]
        yield passage(f"{kind}: open report", text, template, _arm(outcome))


def _arm(arm: dict[str, Any]) -> dict[str, str | float | None]:
    """An arm's figures as they are shown: times in years, and counts with their percentages."""
    times = {key: arm[key] for key in ("median_follow_up", "longest_time", "total_time")}
    counts = {
        "events": arm["events"],
        "censored": arm["censored"],
        "competing": arm.get("competing", {}).get("events", arm.get("competing_events", 0)),
    }
    return {
        "n": arm["n"],
        "at_risk": " ".join(map(str, arm.get("at_risk", ()))),
        **{key: value and value / YEAR for key, value in (times | arm.get("median", {})).items()},
        **counts,
        **{f"{key}_share": 100 * value / arm["n"] for key, value in counts.items()},
    }
