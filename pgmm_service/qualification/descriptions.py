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
    # R has each endpoint twice, the second time with the arms swapped.
    for kind, endpoint in zip(reference["pooled"], reference["endpoints"][::2], strict=True):
        filling: dict[str, str | float | None] = {
            "endpoint": kind,
            "statistic": endpoint["log_rank"]["statistic"],
            "excluded": endpoint["excluded"][0]["count"],
            **{key: endpoint[key] for key in ("subjects", "n")},
        }
        for suffix, label, arm in zip("10", ARMS["fewer"], endpoint["arms"][::-1], strict=True):
            filling |= {f"{key}{suffix}": value for key, value in _arm(arm).items()}
            filling[f"arm{suffix}"] = label
        for name, template in (tables["both"] | tables[kind]).items():
            # Both endpoints have the same words, so the text is read from its own heading on.
            text = tested.report_text
            if name != "page 1":
                text = text.rpartition("2. Subjects and survival")[2].partition(f"{kind} Table")[2]
            yield passage(f"{kind}: {name}", text, template, filling)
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
