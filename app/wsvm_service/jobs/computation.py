"""What a task computes. This runs in a compute process, which keeps the job's study between tasks."""

import logging
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

from wsvm import model_file, training
from wsvm.options import parse_options
from wsvm.tables import Dataset
from wsvm.training import BinaryFit, Problem, Study
from wsvm_service.jobs.batches import split
from wsvm_service.jobs.patience import patiently
from wsvm_service.store import ledger, workers
from wsvm_service.store.database import Database
from wsvm_service.store.tasks import Batch, Lane, Task

logger = logging.getLogger(__name__)

# The most estimated work, in seconds on one core, that a round may bring into the express lane.
_EXPRESS_SECONDS = 5.0
_SECONDS_BETWEEN_WRITES = 0.1


@dataclass(frozen=True)
class Job:
    id: str
    database: Database
    study: Study
    threads: int


def open_job(database: Database, job_id: str, threads: int) -> Job | None:
    """None if the job has ended."""
    request = patiently(ledger.read_request, database, job_id)
    if request is None:
        return None
    dataset, options = Dataset.from_bytes(request[0]), parse_options(request[1])
    del request
    return Job(job_id, database, training.prepare(dataset, options), threads)


def perform(job: Job, task: Task) -> list[Task]:
    """Do the task, and return those that follow from it."""
    if "batch" not in task:
        return _advance(job, task)
    batch, round_ = task["batch"], task["round"]
    _fit(job, round_, _unfitted(job, round_, [Problem(*problem) for problem in batch["problems"]]))
    if patiently(ledger.count_fits, job.database, job.id, round_) < batch["round_size"]:
        return []
    return [Task(job_id=job.id, round=round_ + 1, lane=task["lane"], size=task["size"])]


def _advance(job: Job, task: Task) -> list[Task]:
    """Plan round after round, fitting here any that makes a single batch, and assemble at the end."""
    round_ = task["round"]
    while True:
        fits = patiently(_read_fits, job, round_)
        if not patiently(ledger.is_unfinished, job.database, job.id):
            return []
        planned = training.plan(job.study, fits)
        if not planned:
            _finish(job, fits)
            return []
        problems = _unfitted(job, round_, planned)
        lane, batches = _share_out(job, problems, task["lane"])
        if len(batches) > 1 or lane != task["lane"]:
            return [
                Task(
                    job_id=job.id,
                    round=round_,
                    lane=lane,
                    size=task["size"],
                    batch=Batch(number=number, problems=list(map(list, batch)), round_size=len(planned)),
                )
                for number, batch in enumerate(batches)
            ]
        _fit(job, round_, problems)
        round_ += 1


def _share_out(job: Job, problems: Sequence[Problem], lane: Lane) -> tuple[Lane, list[list[Problem]]]:
    costs = [job.study.cost(problem) for problem in problems]
    threads = list(patiently(workers.live, job.database).values()) or [job.threads]
    batches = [[problems[index] for index in batch] for batch in split(costs, len(threads), max(threads))]
    return ("main" if sum(costs) > _EXPRESS_SECONDS else lane), batches


def _unfitted(job: Job, round_: int, problems: Sequence[Problem]) -> list[Problem]:
    fitted = patiently(ledger.fitted_problems, job.database, job.id, round_)
    return [problem for problem in problems if problem.key not in fitted]


def _fit(job: Job, round_: int, problems: Sequence[Problem]) -> None:
    if not problems:
        return
    patiently(ledger.start, job.database, job.id, job.study.n_problems)
    logger.info("fitting", extra={"round": round_, "problems": len(problems)})
    n_jobs = math.ceil(job.threads / len(problems))
    pool = ThreadPoolExecutor(job.threads)
    try:
        costliest_first = sorted(problems, key=job.study.cost, reverse=True)
        pending = {pool.submit(training.fit_problem, job.study, each, n_jobs) for each in costliest_first}
        while pending:
            done, pending = wait(pending, _SECONDS_BETWEEN_WRITES)
            if fits := [future.result() for future in done]:
                contents = {fit.problem.key: fit.to_bytes() for fit in fits}
                patiently(ledger.add_fits, job.database, job.id, round_, contents)
                logger.debug("fitted", extra={"problems": list(contents)})
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _read_fits(job: Job, before_round: int) -> list[BinaryFit]:
    return list(map(BinaryFit.from_bytes, ledger.read_fits(job.database, job.id, before_round)))


def _finish(job: Job, fits: Sequence[BinaryFit]) -> None:
    model = training.assemble(job.study, fits)
    content = model_file.dumps(model)
    if patiently(ledger.finish, job.database, job.id, model, content):
        logger.info("job ready", extra={"problems": len(fits), "model_bytes": len(content)})
