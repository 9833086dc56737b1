"""The lock's time stamps. A report is given nobody to trust, and says so."""

from collections.abc import Iterator

from pgmm_service.plan.lock import Lock, LockVersion
from pgmm_service.prose import code, unbroken
from pgmm_service.report.tables import ReportTable, TableCell, TableColumn, TableRow, table, texts


def time_stamp_table(lock: Lock) -> Iterator[ReportTable]:
    """Nothing, unless a version has a stamp."""
    if not any(each.time_stamp for each in lock.versions):
        return
    caption = (
        "The lock's RFC 3161 time stamps. Each is intact and is for its version. Who made them is "
        "not checked here: that takes ",
        code("pgmm verify --trust-tsa"),
        ". A trusted stamp proves that a version existed by its time, not that nobody had seen "
        "the data.",
    )
    columns = [TableColumn("Version"), *texts("Time in the stamp", "In the name of")]
    yield table(caption, columns, map(_row, lock.versions), "long")


def _row(version: LockVersion) -> TableRow:
    if (stamp := version.checked_stamp()) is None:
        return [str(version.version), TableCell("This version has no time stamp.", "words", 2)]
    return str(version.version), unbroken(stamp.at), stamp.authority
