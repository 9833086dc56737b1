"""`pgmm simulate`."""

import argparse
import sys

from pgmm_service.cli import status
from pgmm_service.cli.progress import progress_bars
from pgmm_service.errors import PgmmError
from pgmm_service.simulation.progress import progress_folder
from pgmm_service.simulation.run import Request, simulate
from pgmm_service.simulation.study import load_study
from pgmm_service.simulation.workers import available_cores, dask_workers, local_workers


def main(arguments: argparse.Namespace) -> int:
    """Run or resume a study, then print its main figures."""
    if arguments.workers is not None and not 1 <= arguments.workers <= 1024:
        raise PgmmError("--workers must be from 1 to 1024")
    study = load_study(arguments.spec)
    request = Request(arguments.out, arguments.operator, arguments.words)
    workers = (
        dask_workers(arguments.scheduler)
        if arguments.scheduler is not None
        else local_workers(arguments.workers or available_cores())
    )
    trials_done = None
    try:
        with workers as started, progress_bars() as observer:

            def tell(done: int, total: int) -> None:
                nonlocal trials_done
                if done and trials_done is None:
                    print(f"pgmm: resuming after {done:,} of {total:,} trials", file=sys.stderr)
                trials_done = done
                if observer:
                    observer(f"{total:,} trials", done / total)

            results = simulate(study, request, started, tell)
    except BaseException:
        if trials_done:
            kept = f"{trials_done:,} trials are kept in {progress_folder(arguments.out)}"
            print(f"pgmm: {kept}; the same command resumes", file=sys.stderr)
        raise
    cells = [cell for each in results.scenarios for cell in each.cells]
    return status.DONE if all(cell.fitted for cell in cells) else status.NO_VERDICT
