"""Verifies a folder's signatures."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pgmm_service.record import signatures
from pgmm_service.record.folder import REPORT, is_simulation
from pgmm_service.record.log import LOG, read_log
from pgmm_service.workflows.verification.verdict import Verdict


@dataclass(frozen=True)
class Trust:
    """The certificates that the user gave."""

    signers: tuple[Any, ...] = ()


def read_trust(signers: list[Path], authorities: list[Path]) -> Trust:
    """From the files of `--trust` and `--trust-tsa`."""
    return Trust(tuple(signatures.read_trusted(signers)))


def check_signed(folder: Path, trust: Trust, verdict: Verdict) -> None:
    """With certificates of signers to trust, the report must be signed."""
    if is_simulation(folder) and not trust.signers:
        return
    try:
        _signatures(folder, list(trust.signers), verdict)
    except Exception as error:  # A damaged PDF can make its readers raise anything.
        verdict.wrong.setdefault(REPORT, f"its signatures cannot be read ({error})")


def _signatures(folder: Path, trusted: list[Any], verdict: Verdict) -> None:
    pdf = (folder / REPORT).read_bytes()
    found = signatures.check_signatures(pdf, trusted)
    entries = [] if LOG in verdict.wrong else read_log(folder)
    if len(found) != sum(entry.action == "sign" for entry in entries) and entries:
        verdict.wrong.setdefault(REPORT, "its signatures are not those that the log records")
    if not found:
        if trusted:
            verdict.wrong.setdefault(
                REPORT, "not signed, although certificates were given to trust"
            )
        verdict.told.append("The report is not signed: digests alone show accidents, not forgery.")
        return
    verdict.wrong |= signatures.signed_mismatches(folder, pdf)
    for number, each in enumerate(found, start=1):
        who = f"signature {number}, by {each.name} as {each.meaning} at {each.at}"
        if each.fault or each.trusted is False:
            verdict.wrong[f"{REPORT}, {who}"] = each.fault or "its certificate is not trusted"
        elif each.log_entry not in [entry.sha256 for entry in entries]:
            verdict.wrong.setdefault(LOG, f"lacks the entry that {who} names")
        else:
            trust = (
                "trusted"
                if each.trusted
                else "the signer's identity is NOT checked without --trust"
            )
            verdict.told.append(f"{who[0].upper()}{who[1:]}: intact; {trust}.")
