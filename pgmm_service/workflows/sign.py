"""Signs a run folder."""

import tempfile
from pathlib import Path

from pgmm_service.errors import OutputError
from pgmm_service.record import integrity, signatures
from pgmm_service.record.folder import REPORT, is_simulation, read_run
from pgmm_service.record.log import read_log
from pgmm_service.record.provenance import now
from pgmm_service.report.pdf import render_signature
from pgmm_service.signing.authority import TimeStampAuthority
from pgmm_service.signing.faults import DistrustError
from pgmm_service.signing.keys import Key
from pgmm_service.workflows.verification.signed import Trust, signer_trust
from pgmm_service.workflows.verify import verify


def require_signable(folder: Path) -> None:
    """Refuse what is not the folder of a run."""
    integrity.require_run_folder(folder)
    if is_simulation(folder):
        raise OutputError(
            f"{folder} holds a simulation, and only a run's report can be signed. A run that "
            "cites the simulation keeps its results, and that run's signatures cover them"
        )


def sign(
    folder: Path,
    key: Key,
    meaning: str,
    operator: str,
    authority: TimeStampAuthority | None = None,
) -> str:
    """Append a signature to the report of a folder that verifies. Says what was signed."""
    require_signable(folder)
    with integrity.exclusively(folder), tempfile.TemporaryDirectory() as scratch:
        if wrong := verify(folder, Trust()).wrong:
            lines = (f"{name}: {how}" for name, how in wrong.items())
            raise OutputError(
                "\n  ".join([f"{folder} does not verify, so it is not signed:", *lines])
            )
        run_id, last = read_run(folder).provenance.run_id, read_log(folder)[-1].sha256
        pdf, mark = (folder / REPORT).read_bytes(), Path(scratch) / "mark.pdf"
        mark.write_bytes(render_signature(key.name, meaning, now(), run_id, last))
        signed = signatures.add_signature(pdf, key, meaning, last, mark, authority)
        fresh = _verified(signed, key)
        detail = f"Signed by {key.name} as {meaning}"
        integrity.amend(folder, {REPORT: signed}, "sign", operator, detail)
    told = [f"{detail}: run {run_id}."]
    if fresh.stamp:
        told.append(f"Time-stamped at {fresh.stamp.at}, in the name of {fresh.stamp.authority}.")
    if fresh.clock_differs:
        told.append(f"Warning: the report shows this computer's time, which was {fresh.at}.")
    return "\n".join(told)


def _verified(signed: bytes, key: Key) -> signatures.Signature:
    """The new signature, once `verify` would accept it from someone who trusts its certificate."""
    found = signatures.read_signatures(signed)
    try:
        if not (fault := next((each.fault for each in found if each.fault), None)):
            signer_trust(found[-1], Trust((key.certificate,)), None)
            return found[-1]
    except DistrustError as error:
        fault = f"its certificate would not be trusted: {error}"
    raise OutputError(f"the new signature would not verify, so nothing was written: {fault}")
