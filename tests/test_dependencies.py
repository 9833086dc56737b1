"""No version that was never tested may be installed from below."""

import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.support import ROOT


def lowest(lines, python):
    environment = {"python_version": python, "python_full_version": f"{python}.0"}
    return {
        canonicalize_name(each.name): [
            Version(spec.version) for spec in each.specifier if spec.operator in (">=", "==")
        ]
        for each in map(Requirement, lines)
        if each.marker is None or each.marker.evaluate(environment)
    }


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
def test_each_floor_is_the_locked_version(python):
    stated = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    locked = lowest([line.rstrip(" \\") for line in lines if line[:1].isalnum()], python)
    floors = lowest(stated, python)
    assert floors == {name: locked[name] for name in floors}
    assert floors.keys() == {canonicalize_name(Requirement(each).name) for each in stated}
    assert floors["pyreadstat"][0] >= Version("1.3.6")
