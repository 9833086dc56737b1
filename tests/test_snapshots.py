"""Stability only: our own earlier output. After an intended change, pass --force-regen."""

import pytest

from pgmm_service.qualification import snapshots
from pgmm_service.qualification.plan_under_test import PlanUnderTest
from tests.support import ROOT

FOLDER = ROOT / "validation" / "snapshots"


@pytest.fixture(scope="module")
def tested(tmp_path_factory):
    return PlanUnderTest(
        ROOT / "validation/plans/snapshot.yaml", 1, tmp_path_factory.mktemp("snapshot")
    )


def test_results_are_unchanged(tested, num_regression):
    numbers = {name: [value] for name, value in snapshots.snapshot_numbers(tested).items()}
    tolerance = {"atol": 1e-6, "rtol": 1e-6}
    num_regression.check(numbers, fullpath=FOLDER / snapshots.RESULTS, default_tolerance=tolerance)


def test_report_text_is_unchanged(tested, file_regression):
    text = snapshots.snapshot_text(tested)
    file_regression.check(text, encoding="utf-8", fullpath=FOLDER / snapshots.REPORT)
