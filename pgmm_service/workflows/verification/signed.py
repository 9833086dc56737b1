"""Verifies the signatures and the time stamps of a run folder, or of a lock alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from asn1crypto.x509 import Certificate
from pydantic import ValidationError

from pgmm_service.errors import PgmmError, PlanError
from pgmm_service.plan.loader import load_plan
from pgmm_service.plan.lock import parse_lock, under_lock
from pgmm_service.record import signatures
from pgmm_service.record.folder import LOCK, PROVENANCE, REPORT, is_simulation
from pgmm_service.record.log import LOG, read_log
from pgmm_service.record.provenance import Provenance
from pgmm_service.signing.certificates import read_certificates
from pgmm_service.signing.faults import DistrustError
from pgmm_service.signing.time_stamps import TimeStamp
from pgmm_service.workflows.verification.stamped import check_lock_stamps, judge_stamp
from pgmm_service.workflows.verification.verdict import Verdict

_UNSIGNED = "The report is not signed: digests alone show accidents, not forgery."


@dataclass(frozen=True)
class Trust:
    """The certificates that the user gave. Neither kind stands in for the other."""

    signers: tuple[Certificate, ...] = ()
    authorities: tuple[Certificate, ...] = ()


def read_trust(signers: list[Path], authorities: list[Path]) -> Trust:
    """From the files of `--trust` and `--trust-tsa`."""
    return Trust(
        tuple(each for path in signers for each in read_certificates(path, "--trust")),
        tuple(each for path in authorities for each in read_certificates(path, "--trust-tsa")),
    )


def check_signed(folder: Path, trust: Trust, verdict: Verdict) -> None:
    """With signers to trust there must be a signature, and with authorities a time stamp."""
    if is_simulation(folder):
        if trust.signers or trust.authorities:
            verdict.wrong[str(folder)] = (
                "holds a simulation, which is not signed or time-stamped; "
                "verify it without --trust and --trust-tsa"
            )
        verdict.told.append(_UNSIGNED)
        return
    of_lock, found = _lock_of_run(folder, trust, verdict), []
    try:
        found = _signatures(folder, trust, of_lock, verdict)
    except Exception as error:  # A damaged PDF can make its readers raise anything.
        verdict.wrong.setdefault(REPORT, f"its signatures cannot be read ({error})")
    of_report = [each.stamp for each in found if each.stamp]
    if of_report and trust.authorities and not verdict.wrong:
        verdict.told.append(f"The run existed by {min(each.at for each in of_report)}.")
    if of_lock:
        verdict.unchecked.append("the run's stated start, which is by the operator's own clock")
    verdict.unchecked += (
        f"the time of signature {number}, which is by the signer's own clock"
        for number, each in enumerate(found, start=1)
        if not each.stamp
    )
    _on_trust(str(folder), trust, bool(found), [*of_lock, *of_report], verdict)


def verify_lock(path: Path, trust: Trust) -> Verdict:
    """A lock before any run: its chain, its time stamps, and the plan beside it."""
    if trust.signers:
        raise PgmmError("a lock is not signed: give an authority's certificate to --trust-tsa")
    verdict, plan = Verdict(), path.with_suffix("")
    try:
        lock = parse_lock(path.read_bytes(), path.name)
    except OSError as error:
        raise PgmmError(f"cannot read the lock {path}: {error.strerror}") from None
    except PlanError as error:
        return Verdict(wrong={path.name: str(error).removeprefix(f"{path.name} ")})
    verdict.told += (
        f"Plan version {each.version}, with digest {each.plan_sha256}, matches the lock's chain. "
        f"It states that {each.by} locked it at {each.at}."
        for each in lock.versions
    )
    stamps = check_lock_stamps(lock, path.name, trust.authorities, None, verdict)
    _on_trust(path.name, trust, False, stamps, verdict)
    if not plan.exists():
        verdict.unchecked.append(f"the plan as written, since {plan.name} is not beside the lock")
        return verdict
    try:
        under_lock(load_plan(plan))
        verdict.told.append(f"{plan.name} is the plan of version {len(lock.versions)}.")
    except PlanError as error:
        verdict.wrong[plan.name] = str(error)
    return verdict


def signer_trust(signature: signatures.Signature, trust: Trust, proven: datetime | None) -> str:
    """Judge a signer at each time when they may have signed. Raises DistrustError.

    A trusted stamp on the signature settles the time. One that nobody vouches for can only count
    against the signer. So can `proven`, the time of a trusted stamp on something that they signed.
    """
    stamp, stated = signature.stamp, signature.stated
    if stamp and trust.authorities:
        return signature.vouched_for(trust.signers, stamp.moment)
    if stamp:
        signature.vouched_for(trust.signers, stamp.moment)
    elif stated and proven and proven > stated:
        signature.vouched_for(trust.signers, proven)
    return signature.vouched_for(trust.signers, stated)


def _lock_of_run(folder: Path, trust: Trust, verdict: Verdict) -> list[TimeStamp]:
    try:
        provenance = Provenance.model_validate_json((folder / PROVENANCE).read_bytes())
    except (OSError, ValidationError):
        verdict.wrong.setdefault(PROVENANCE, "cannot be read")
        return []
    if provenance.lock is None:
        return []
    try:
        lock = parse_lock((folder / LOCK).read_bytes(), LOCK)
    except (OSError, PlanError) as error:
        verdict.wrong.setdefault(LOCK, str(error).removeprefix(f"{LOCK} "))
        return []
    if lock.versions[-1].plan_sha256 != provenance.plan_sha256:
        verdict.wrong.setdefault(LOCK, "is not the lock of the plan that was run")
        return []
    return check_lock_stamps(lock, LOCK, trust.authorities, provenance.started, verdict)


def _signatures(
    folder: Path, trust: Trust, of_lock: Sequence[TimeStamp], verdict: Verdict
) -> list[signatures.Signature]:
    pdf = (folder / REPORT).read_bytes()
    found = signatures.read_signatures(pdf)
    entries = [] if LOG in verdict.wrong else read_log(folder)
    if len(found) != sum(entry.action == "sign" for entry in entries) and entries:
        verdict.wrong.setdefault(REPORT, "its signatures are not those that the log records")
    if not found:
        if trust.signers:
            verdict.wrong.setdefault(
                REPORT, "not signed, although certificates were given to trust"
            )
        verdict.told.append(_UNSIGNED)
        return found
    verdict.wrong |= signatures.signed_mismatches(folder, pdf)
    for number, each in enumerate(found, start=1):
        who = f"signature {number}, by {each.name} as {each.meaning} at {each.at}"
        earlier = (*of_lock, *(other.stamp for other in found[: number - 1]))
        proven = max((s.moment for s in earlier if s and trust.authorities), default=None)
        if not each.fault and each.log_entry not in [entry.sha256 for entry in entries]:
            verdict.wrong.setdefault(LOG, f"lacks the entry that {who} names")
        elif words := " ".join(_judge(each, f"{REPORT}, {who}", trust, proven, verdict)):
            verdict.told.append(f"{who[0].upper()}{who[1:]}: {words}")
    return found


def _judge(
    each: signatures.Signature, part: str, trust: Trust, proven: datetime | None, verdict: Verdict
) -> Iterator[str]:
    """The sentences on one signature. There are none if it is at fault."""
    if each.fault:
        verdict.wrong[part] = each.fault
        return
    stamped = each.stamp and judge_stamp(each.stamp, trust.authorities, part, verdict)
    if part in verdict.wrong:
        return
    identity = "the signer's identity is NOT checked without --trust"
    try:
        yield f"intact; {signer_trust(each, trust, proven) if trust.signers else identity}."
    except DistrustError as error:
        verdict.wrong[part] = f"its certificate is not trusted: {error}"
        return
    if stamped:
        yield f"It {stamped}."
    if each.clock_differs:
        yield (
            "The time that the signer states, which the report shows, DIFFERS from the stamp's by "
            f"over {signatures.CLOCK_MINUTES} minutes."
        )


def _on_trust(
    name: str, trust: Trust, signed: bool, stamps: Sequence[TimeStamp], verdict: Verdict
) -> None:
    if trust.authorities and not stamps and not verdict.wrong:
        verdict.wrong[name] = "has no time stamp, although --trust-tsa was given"
    if signed and not trust.signers:
        verdict.unchecked.append("the identity of each signer, which takes --trust")
    if stamps and not trust.authorities:
        verdict.unchecked.append(
            "the identity of each time-stamp authority, which takes --trust-tsa"
        )
    if signed or stamps:
        verdict.unchecked.append("the revocation of any certificate")
