"""What this installation is, and whether it has a validation on record."""

import json
import os
import platform
from collections.abc import Collection
from functools import cache
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from pydantic import ValidationError

from pgmm_service.record.digests import digest_list, sha256
from pgmm_service.record.values import Record
from pgmm_service.resources import PACKAGE, resource, state_folder
from pgmm_service.version import __version__


class Installation(Record):
    """`fingerprint` changes with the code, the Stan programs, any version, or the architecture."""

    fingerprint: str
    code_sha256: str
    versions: dict[str, str]
    platform: str
    processor: str


class ValidationStamp(Record):
    """The outcome of an installation's last validation, and the digest of its `validation.json`."""

    passed: bool
    finished: str
    sha256: str
    engines: tuple[str, ...]


@cache
def this_installation() -> Installation:
    """The same for a wheel and a checkout of one commit."""
    sources = (p for p in PACKAGE.rglob("*.py") if "_bundled" not in p.relative_to(PACKAGE).parts)
    code = sha256(digest_list(PACKAGE, sources) + _folder_digests("templates"))
    versions = {"pgmm": __version__, "python": platform.python_version()} | _dependencies()
    identity = json.dumps([code, versions, platform.system(), platform.machine()]).encode()
    return Installation(
        fingerprint=sha256(identity + _folder_digests("stan")),
        code_sha256=code,
        versions=versions,
        platform=platform.platform(),
        processor=_processor(),
    )


def is_this_release(installation: Installation) -> bool:
    """Whether it had this very code, whatever its Python, its packages and its machine."""
    return installation.code_sha256 == this_installation().code_sha256


def locked_versions() -> dict[str, str]:
    """The version that the lock file pins for each package on this platform."""
    lines = resource("requirements.lock").read_text("utf-8").splitlines()
    pins = (Requirement(line.rstrip(" \\")) for line in lines if line[:1].isalnum())
    return {
        canonicalize_name(pin.name): next(iter(pin.specifier)).version
        for pin in pins
        if pin.marker is None or pin.marker.evaluate()
    }


def stamp_on_record(
    installation: Installation, engines: Collection[str] = ()
) -> ValidationStamp | None:
    """The last validation of exactly this installation, unless it passed without these engines."""
    try:
        stamp = ValidationStamp.model_validate_json(_stamp_path(installation).read_bytes())
    except (OSError, ValidationError):
        return None
    return stamp if not stamp.passed or set(engines) <= set(stamp.engines) else None


def put_on_record(installation: Installation, stamp: ValidationStamp) -> None:
    """Replace the record, so that a failure cancels an earlier pass."""
    path = _stamp_path(installation)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(stamp.to_json())


def _processor() -> str:
    """Its model, with a digest of the features in use, which decide how the libraries round."""
    try:
        lines = Path("/proc/cpuinfo").read_text("utf-8", "replace").splitlines()
    except OSError:
        return platform.processor()
    facts = {
        key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)
    }
    overrides = map(
        os.environ.get, ("OPENBLAS_CORETYPE", "NPY_DISABLE_CPU_FEATURES", "GLIBC_TUNABLES")
    )
    features = sha256(ascii([facts.get("flags") or facts.get("Features"), *overrides]).encode())[:8]
    return f"{facts.get('model name', platform.machine())}, features {features}"


def _stamp_path(installation: Installation) -> Path:
    return state_folder() / "validations" / f"{installation.fingerprint}.json"


def _folder_digests(name: str) -> bytes:
    return digest_list(resource(name))


def _dependencies() -> dict[str, str]:
    """Every package that pgmm needs, directly or not."""
    found: dict[str, str] = {}
    waiting = [Requirement("pgmm-service")]
    seen = set(waiting)
    while waiting:
        parent = waiting.pop()
        for each in map(Requirement, metadata.requires(parent.name) or ()):
            extras = ({"extra": extra} for extra in ("", *parent.extras))
            if each not in seen and (not each.marker or any(map(each.marker.evaluate, extras))):
                found[canonicalize_name(each.name)] = metadata.version(each.name)
                seen.add(each)
                waiting.append(each)
    return dict(sorted(found.items()))
