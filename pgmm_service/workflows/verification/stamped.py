"""Verifies time stamps, and says of a lock's what each does and does not prove."""

from collections.abc import Sequence

from asn1crypto.x509 import Certificate

from pgmm_service.plan.lock import Lock
from pgmm_service.signing.faults import DistrustError
from pgmm_service.signing.time_stamps import TimeStamp
from pgmm_service.workflows.verification.verdict import Verdict


def judge_stamp(
    stamp: TimeStamp, authorities: Sequence[Certificate], part: str, verdict: Verdict
) -> str | None:
    """The words for a stamp on this `part`. None, with the reason in `verdict`, if distrusted."""
    if not authorities:
        return (
            f"has a time stamp of {stamp.at} in the name of {stamp.authority}, which is intact, "
            "but the authority's identity is NOT checked without --trust-tsa"
        )
    try:
        trusted = stamp.vouched_for(authorities)
    except DistrustError as error:
        verdict.wrong[part] = (
            f"the certificate of its time stamp, in the name of {stamp.authority}, "
            f"is not trusted: {error}"
        )
        return None
    return f"was time-stamped at {stamp.at} by {stamp.authority} ({trusted})"


def check_lock_stamps(
    lock: Lock, name: str, authorities: Sequence[Certificate], started: str | None, verdict: Verdict
) -> list[TimeStamp]:
    """The stamps of a lock in the file `name`. `started` is the start of its run, if any."""
    stamps = {each.version: stamp for each in lock.versions if (stamp := each.checked_stamp())}
    for number in range(1, len(lock.versions) + 1) if stamps else ():
        if (stamp := stamps.get(number)) is None:
            covered = number < max(stamps)
            verdict.told.append(
                f"Plan version {number} has no time stamp of its own; a later version's covers it."
                if covered
                else f"Plan version {number} has NO time stamp, and no earlier one covers it."
            )
        elif words := judge_stamp(stamp, authorities, f"{name}, version {number}", verdict):
            order = f" {_order(stamp.at, started)}" if started else ""
            verdict.told.append(f"Plan version {number} {words}.{order}")
    if len(lock.versions) not in stamps:
        verdict.unchecked.append(
            f"when plan version {len(lock.versions)} was locked, since it has no time stamp"
        )
    if stamps:
        verdict.unchecked += (
            "the stated time of locking, since a stamp proves only its own time",
            "whether anyone had seen the data before the plan was locked, which no stamp can show",
        )
    return list(stamps.values())


def _order(stamped: str, started: str) -> str:
    """Times in this one format sort as text."""
    if stamped < started:
        return f"That is before the run's stated start, {started}."
    order = "in the same second as" if stamped == started else "AFTER"
    return (
        f"That is {order} the run's stated start, {started}, so it does not show which was first."
    )
