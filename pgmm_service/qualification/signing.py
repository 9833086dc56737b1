"""Oracles for certificates and time stamps, against OpenSSL's stored verdicts on its own."""

import base64
import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from asn1crypto import pem
from asn1crypto.x509 import Certificate

from pgmm_service.plan.lock import parse_lock
from pgmm_service.qualification.compare import Finding
from pgmm_service.qualification.plan_under_test import PlanUnderTest
from pgmm_service.record.signatures import Signature
from pgmm_service.signing.faults import DistrustError
from pgmm_service.signing.time_stamps import TimeStamp
from pgmm_service.workflows.verification.signed import Trust, signer_trust, verify_lock


class _OutsideVerdicts:
    """The content of `outside/signing.json`."""

    def __init__(self, tested: PlanUnderTest) -> None:
        self.stored = json.loads((tested.suite_folder / "outside" / "signing.json").read_bytes())

    def certificates(self, *names: str) -> tuple[Certificate, ...]:
        texts = (self.stored["certificates"][name].encode() for name in names)
        return tuple(Certificate.load(pem.unarmor(text)[2]) for text in texts)

    def lock_with(self, stamp: str) -> bytes:
        token = base64.b64decode(self.stored["stamps"][stamp]["token"])
        return parse_lock(self.stored["lock"].encode(), "the lock").with_stamp(token).to_json()

    def accepts(self, case: dict[str, Any], stamp: TimeStamp | None = None) -> bool:
        """Whether pgmm trusts the case's signer."""
        signature = Signature(
            stated=datetime.fromisoformat(case["at"]),
            meaning="author",
            log_entry=None,
            fault=None,
            stamp=stamp,
            certificate=self.certificates(case["signer"])[0],
            carried=self.certificates(*case["carried"]),
            digest_algorithm="sha256",
        )
        trust = Trust(self.certificates(case["trusted"]), self.certificates("root"))
        try:
            signer_trust(signature, trust, None)
        except DistrustError:
            return False
        return True


def certificate_chains(tested: PlanUnderTest) -> Iterator[Finding]:
    """Ordinary certificates, and ones that must not be trusted."""
    outside = _OutsideVerdicts(tested)
    for case in outside.stored["chains"]:
        chain = ", ".join([case["signer"], *case["carried"]])
        quantity = f"the chain {chain} is accepted when {case['trusted']} is trusted"
        yield Finding(quantity, case["accepted"], outside.accepts(case))


def time_stamps(tested: PlanUnderTest) -> Iterator[Finding]:
    """A lock with a genuine token and with false ones; and a signer whose clock was put back."""
    outside, path = _OutsideVerdicts(tested), tested.scratch / "stamped.lock"
    for name, expected in outside.stored["stamps"].items():
        path.write_bytes(outside.lock_with(name))
        verdict = verify_lock(path, Trust(authorities=outside.certificates("root")))
        yield Finding(f"a stamp is accepted: {name}", expected["accepted"], not verdict.wrong)
        if expected["accepted"]:
            said, told = f"time-stamped at {expected['at']} by Test-clock", " ".join(verdict.told)
            yield Finding("verification says", said, said if said in told else told)
    stamp = parse_lock(outside.lock_with("genuine"), "the lock").versions[-1].checked_stamp()
    stated, stamped = (outside.stored["backdated"][key] for key in ("stated", "stamped"))
    quantity = "a certificate that has since expired is accepted at the time"
    yield Finding(f"{quantity} that its signer states", stated["accepted"], outside.accepts(stated))
    yield Finding(f"{quantity} of a stamp", stamped["accepted"], outside.accepts(stated, stamp))
