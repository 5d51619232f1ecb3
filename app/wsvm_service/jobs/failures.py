"""The ways a job fails, each with a reason for its owner and a cause, free of their data, for the log."""

import logging

from wsvm_service.store import ledger
from wsvm_service.store.database import Database

logger = logging.getLogger(__name__)

MOST_CRASHES = 5
_USE_LESS = "train on fewer rows or columns, or give the worker more memory or fewer threads"


def out_of_memory(database: Database, job_id: str, limit: int | None = None) -> None:
    detail = f" at its limit of {limit / 2**20:,.0f} MB (WSVM_MAX_JOB_MEMORY_BYTES)" if limit else ""
    _fail(database, job_id, "memory", f"the job ran out of memory{detail}; {_USE_LESS}")


def out_of_time(database: Database, job_id: str, limit: float) -> None:
    reason = (
        f"the job passed its time limit of {limit:g} seconds (WSVM_MAX_JOB_SECONDS); "
        "train on less data or a smaller grid, add workers, or raise the limit"
    )
    _fail(database, job_id, "time", reason)


def raised(database: Database, job_id: str, reason: str) -> None:
    _fail(database, job_id, "error", reason)


def crashed(database: Database, job_id: str, what: str) -> None:
    """One crash is bad luck, and the work is tried again. Many in a row are the job's own doing."""
    crashes = ledger.count_crash(database, job_id)
    if crashes:
        logger.warning("job interrupted", extra={"job_id": job_id, "cause": what, "in_a_row": crashes})
    if crashes >= MOST_CRASHES:
        reason = (
            f"the job crashed {crashes} times in a row, and was given up; the last time, {what}. "
            f"The usual cause is running out of memory: {_USE_LESS}"
        )
        _fail(database, job_id, "crashes", reason)


def _fail(database: Database, job_id: str, cause: str, reason: str) -> None:
    if ledger.fail(database, job_id, reason):
        logger.warning("job failed", extra={"job_id": job_id, "cause": cause})
