import json

import pytest

import pgmm_service
from pgmm_service import PlanError, load_plan
from pgmm_service.cli.main import main
from pgmm_service.plan import lock
from pgmm_service.plan.model import content_digest, plan_digest
from tests.support import RULE, plan_content, trial, write_study
from tests.test_report import pages

ANALYSES = [{"method": "gee", "wcm": "ar1"}, {"method": "pem", "decisions": [RULE]}]


@pytest.fixture
def locked(tmp_path):
    path = write_study(tmp_path, trial(), *ANALYSES)
    assert main(["lock", str(path), "--by", "First locker"]) == 0
    return path


def rewrite(path, *analyses, **replaced):
    path.write_text(
        "# A comment\n" + json.dumps(plan_content(*analyses, **replaced), sort_keys=True)
    )


def versions(path):
    return json.loads(lock.lock_path(path).read_bytes())["versions"]


def test_comments_order_location_and_spelt_out_defaults_do_not_count(locked):
    rewrite(locked, ANALYSES[0] | {"time_points": 5}, ANALYSES[1], data={"path": "moved.csv"})
    held = lock.under_lock(load_plan(locked))
    assert (plan_digest(held.plan), held.plan.data.path) == (
        versions(locked)[0]["plan_sha256"],
        "moved.csv",
    )
    assert main(["lock", str(locked), "--by", "Another"]) == 0
    assert len(versions(locked)) == 1


@pytest.mark.parametrize(
    ("analyses", "difference"),
    [
        (["gee", ANALYSES[1]], 'analyses[a0].wcm: was "ar1", now "independence"'),
        (ANALYSES[:1], "analyses[a1]: removed"),
        ([*ANALYSES, "cox"], "analyses[a2]: added"),
        ([ANALYSES[0], "pem"], "analyses[a1].decisions[benefit]: removed"),
        (
            [ANALYSES[0], ANALYSES[1] | {"sampler": {"draws": 99}}],
            "sampler.draws: was 5000, now 99",
        ),
        ([ANALYSES[0], ANALYSES[1] | {"method": "bayes_gmm"}], 'method: was "pem"'),
        ([ANALYSES[1] | {"id": "a1"}, ANALYSES[0] | {"id": "a0"}], "analyses: the order changed"),
    ],
)
def test_a_changed_plan_is_refused_with_its_differences(
    locked, tmp_path, capsys, analyses, difference
):
    rewrite(locked, *analyses)
    for command in (
        ["run", "--out", str(tmp_path / "run")],
        ["check"],
        ["lock", "--by", "Another"],
    ):
        assert main([*command, str(locked)]) == 2
        assert difference in capsys.readouterr().err
    assert len(versions(locked)) == 1


def test_python_cannot_change_a_locked_plan_either(locked):
    with pytest.raises(PlanError, match="seed: was 7, now 8"):
        pgmm_service.run(load_plan(locked).model_copy(update={"seed": 8}))


def test_an_amendment_keeps_the_earlier_version_and_is_reported(locked, tmp_path):
    first = versions(locked)[0]
    rewrite(locked, "gee")
    assert main(["lock", str(locked), "--by", "Second locker", "--reason", "A simpler plan"]) == 0
    assert versions(locked)[0] == first
    pgmm_service.run(locked, out=tmp_path / "run")
    text = " ".join(pages(tmp_path / "run"))
    assert all(
        part in text for part in ("First locker", "Amendment 1, by Second locker", "[a1]: removed")
    )
    assert "DRAFT" not in text
    assert (tmp_path / "run" / "plan.yaml.lock").read_bytes() == lock.lock_path(locked).read_bytes()


def test_a_default_that_has_since_changed_stays_as_it_was_locked(locked):
    """The lock is made to look as if K had defaulted to 4, and draws to 2,000."""
    old = versions(locked)[0]
    old["plan"]["analyses"][0]["time_points"] = 4
    old["plan"]["analyses"][1]["sampler"]["draws"] = 2000
    version = lock.LockVersion(**old | {"plan_sha256": content_digest(old["plan"])}).sealed()
    lock.lock_path(locked).write_bytes(lock.Lock(versions=(version,)).to_json())
    gee, pem = pgmm_service.run(locked).analyses
    assert (len(gee.time_points), pem.attempts[0].draws) == (4, 2000)

    rewrite(locked, *ANALYSES, "cox")
    assert main(["lock", str(locked), "--by", "Another", "--reason", "Add Cox"]) == 0
    assert versions(locked)[1]["changes"] == ["analyses[a2]: added"]
    assert lock.under_lock(load_plan(locked)).plan.analyses[0].time_points == 4


@pytest.mark.parametrize(("old", "new"), [("First locker", "Someone"), ("0.975", "0.9"), ("{", "")])
def test_an_edited_lock_is_refused(locked, old, new):
    path = lock.lock_path(locked)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(PlanError, match=r"altered|damaged"):
        pgmm_service.run(locked)


def test_a_blank_name_is_refused(locked, capsys):
    assert main(["lock", str(locked), "--by", " "]) == 2
    assert "--by: must not be empty" in capsys.readouterr().err
