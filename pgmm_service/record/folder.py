"""The files of a run folder."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from pgmm_service.arrays import Floats
from pgmm_service.errors import OutputError
from pgmm_service.plan.lock import Lock, parse_lock
from pgmm_service.plan.model import Plan, resolved_json
from pgmm_service.record.provenance import Provenance
from pgmm_service.record.results import Results
from pgmm_service.record.simulation import REPLICATES
from pgmm_service.record.tables import results_csv

RESULTS = "results.json"
PROVENANCE = "provenance.json"
REPORT = "report.pdf"
OPEN_REPORT = "report-open.pdf"
PLAN_AS_WRITTEN = "plan.yaml"
RESOLVED_PLAN = "plan.resolved.json"
LOCK = "plan.yaml.lock"
SUPERSEDED = "superseded"
SIMULATIONS = "simulations"
# Not a file of the folder: the list of their digests that is attached to the closed report.
BOUND_DIGESTS = "digests.txt"


@dataclass(frozen=True)
class StoredRun:
    """What a run folder holds."""

    folder: Path
    plan: Plan
    results: Results
    provenance: Provenance
    lock: Lock | None

    def draws(self, analysis: str) -> Floats:
        """The (chains, draws, coefficients) array of an analysis that was sampled."""
        with np.load(_draws_path(self.folder, analysis), allow_pickle=False) as stored:
            coefficients: Floats = stored["coefficients"]
        return coefficients

    def simulations(self) -> dict[str, bytes]:
        """The `results.json` of each cited simulation, by the analysis that cites it."""
        return {path.stem: path.read_bytes() for path in (self.folder / SIMULATIONS).glob("*.json")}


def is_simulation(folder: Path) -> bool:
    """Whether `pgmm simulate` wrote the folder."""
    return (folder / REPLICATES).exists()


def read_run(folder: Path) -> StoredRun:
    """Open a run folder."""
    if is_simulation(folder):
        raise OutputError(f"{folder} holds a simulation, and this needs the folder of a run")
    try:
        provenance = Provenance.model_validate_json((folder / PROVENANCE).read_bytes())
        return StoredRun(
            folder,
            Plan.model_validate_json((folder / RESOLVED_PLAN).read_bytes()),
            Results.model_validate_json((folder / RESULTS).read_bytes()),
            provenance,
            parse_lock((folder / LOCK).read_bytes(), LOCK) if provenance.lock else None,
        )
    except (OSError, ValidationError) as error:
        cause = str(error).splitlines()[0]
        raise OutputError(
            f"{folder} is not a run folder that this release can open: {cause}"
        ) from None


def write_run(
    folder: Path,
    plan: Plan,
    results: Results,
    provenance: Provenance,
    draws: Mapping[str, Mapping[str, Floats]],
    other_files: Mapping[str, bytes],
) -> None:
    """Write everything but the reports, the log and the manifest."""
    files = {
        RESULTS: results.to_json(),
        "results.csv": results_csv(results),
        PROVENANCE: provenance.to_json(),
        RESOLVED_PLAN: resolved_json(plan).encode(),
        **other_files,
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    for analysis, arrays in draws.items():
        path = _draws_path(folder, analysis)
        path.parent.mkdir(exist_ok=True)
        np.savez(path, allow_pickle=False, **arrays)


def _draws_path(folder: Path, analysis: str) -> Path:
    return folder / "draws" / f"{analysis}.npz"
