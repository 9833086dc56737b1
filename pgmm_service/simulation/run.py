"""A study to its folder of results."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from pgmm_service.engine.runner import engine_identities
from pgmm_service.plan.model import plan_digest
from pgmm_service.record import folder, log
from pgmm_service.record.atomic import new_folder, require_writable
from pgmm_service.record.digests import digests, sha256
from pgmm_service.record.installation import stamp_on_record, this_installation
from pgmm_service.record.provenance import now, operator_name, unicode_text
from pgmm_service.record.simulation import (
    REPLICATES,
    SPEC_AS_WRITTEN,
    SimulationProvenance,
    SimulationResults,
)
from pgmm_service.report.simulation import render_simulation
from pgmm_service.report.typesetter import require_renderer
from pgmm_service.resources import resource
from pgmm_service.simulation.calibration import Reader, calibrate
from pgmm_service.simulation.progress import Progress, resumable
from pgmm_service.simulation.replicates import Batch, columns, work
from pgmm_service.simulation.study import Study
from pgmm_service.simulation.summary import summarise
from pgmm_service.simulation.workers import Workers

# Batches that are read together, and that make one row group of the Parquet file.
GROUP = 100


@dataclass(frozen=True)
class Request:
    """How a simulation was asked for."""

    out: Path
    operator: str | None = None
    command: tuple[str, ...] = ()


def simulate(
    study: Study, request: Request, workers: Workers, tell: Callable[[int, int], None]
) -> SimulationResults:
    """Fit what is not yet fitted, and write the folder. `tell` gets trials done, and in all."""
    engines, installation = engine_identities(study.analyses), this_installation()
    require_writable(request.out)
    require_renderer()
    identity = {"spec": study.digest, "installation": installation.fingerprint}
    with resumable(request.out, identity | {"engine": str(engines)}) as progress:
        _fit(study, progress, workers, tell)
        results = results_of(
            study, lambda setting, fresh: _read(progress, study.batches(setting, fresh=fresh))
        )
        with new_folder(request.out) as staging:
            processors = _write_replicates(study, progress, staging / REPLICATES)
            provenance = SimulationProvenance(
                simulation_id=results.id,
                starts=tuple(progress.starts),
                finished=now(),
                operator=operator_name(request.operator),
                command=tuple(map(unicode_text, request.command)),
                spec_sha256=sha256(study.source),
                spec_encoding=study.encoding,
                plan_sha256=plan_digest(study.plan) if study.plan else None,
                stan_sha256=dict(sorted(digests(resource("stan")).items())),
                engines=engines,
                workers=workers.description,
                processors=tuple(sorted(processors)),
                installation=installation,
                validation=stamp_on_record(installation, engines.values()),
            )
            files = {
                folder.RESULTS: results.to_json(),
                folder.PROVENANCE: provenance.to_json(),
                SPEC_AS_WRITTEN: study.source,
                folder.REPORT: render_simulation(results, provenance),
            }
            for name, content in files.items():
                (staging / name).write_bytes(content)
            detail = f"Simulation {results.id}"
            log.append(staging, "simulate", provenance.operator, detail, digests(staging))
    return results


def results_of(study: Study, read: Reader) -> SimulationResults:
    """The summaries and calibrations of a study's replicates."""
    spec = study.spec
    scenarios = tuple(summarise(setting, read(setting, False)) for setting in study.settings)
    return SimulationResults(
        title=spec.title,
        seed=spec.seed,
        replicates=spec.replicates,
        unit=study.unit,
        analyses=study.analyses,
        scenarios=scenarios,
        calibrations=tuple(
            calibrate(each, study.settings, scenarios, read) for each in spec.calibration
        ),
    )


def _fit(
    study: Study, progress: Progress, workers: Workers, tell: Callable[[int, int], None]
) -> None:
    total = sum(len(batch.indices) for batch in study.all_batches())
    done = sum(len(batch.indices) for batch in study.all_batches() if progress.has(batch))
    tell(done, total)
    waiting = (batch for batch in study.all_batches() if not progress.has(batch))
    task = partial(work, fingerprint=this_installation().fingerprint)
    for batch, table in workers.each(task, waiting):
        progress.write(batch, table)
        done += len(batch.indices)
        tell(done, total)


def _read(
    progress: Progress, batches: Iterable[Batch], processors: set[str] | None = None
) -> Iterator[pa.Table]:
    stored = map(progress.read, batches)
    while tables := list(itertools.islice(stored, GROUP)):
        if processors is not None:
            processors.update(each.schema.metadata[b"processor"].decode() for each in tables)
        yield pa.concat_tables(tables).replace_schema_metadata().combine_chunks()


def _write_replicates(study: Study, progress: Progress, path: Path) -> set[str]:
    """Write one file of all the batches, and give the processors that computed them."""
    processors: set[str] = set()
    with path.open("wb") as file, parquet.ParquetWriter(file, columns(study.rules)) as writer:
        for table in _read(progress, study.all_batches(), processors):
            writer.write_table(table)
    return processors
