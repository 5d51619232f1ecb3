"""What a task computes. This runs in a compute process, which keeps the job's training set between tasks."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wsvm import training
from wsvm.base import archive
from wsvm.errors import WSVMError
from wsvm.model import model_to_bytes
from wsvm.options import Limits, Options, parse_options
from wsvm.tables import Dataset
from wsvm.training import FIT_VERSION, BinaryFit, Chunk, Part, TrainingSet
from wsvm_service.jobs.batches import split
from wsvm_service.jobs.patience import patiently
from wsvm_service.store import ledger, tasks, workers
from wsvm_service.store.database import Database
from wsvm_service.store.tasks import Batch, Lane, Task

logger = logging.getLogger(__name__)

Piece = Chunk | Part

# The most estimated work, in seconds on one core, that a round may bring into the express lane.
_EXPRESS_SECONDS = 5.0
_KEY_PREFIX = f"{FIT_VERSION}:"


@dataclass
class Job:
    """Where there are `chunks` of texts or pictures to embed, they are its first round."""

    id: str
    database: Database
    dataset: Dataset
    options: Options
    threads: int

    @cached_property
    def chunks(self) -> list[Chunk]:
        return training.plan_chunks(self.dataset.encoding)

    @cached_property
    def training_set(self) -> TrainingSet:
        """Only once the chunks are done."""
        rounds = range(bool(self.chunks))
        stored = patiently(lambda: dict(ledger.read_fits(self.database, self.id, rounds, _KEY_PREFIX)))
        if len(stored) < len(self.chunks):
            raise WSVMError("the job has ended, and its embeddings are gone")
        found = {
            chunk: archive.unpack(stored[_KEY_PREFIX + chunk.key])[1]["embeddings"] for chunk in self.chunks
        }
        encoding = training.with_embeddings(self.dataset.encoding, found)
        return training.prepare(replace(self.dataset, encoding=encoding), self.options)

    def embeds_in(self, round_: int) -> bool:
        return round_ == 0 and bool(self.chunks)


def open_job(database: Database, job_id: str, threads: int, limits: Limits) -> Job | None:
    """None if the job has ended."""
    request = patiently(ledger.read_request, database, job_id)
    if request is None:
        return None
    dataset = Dataset.from_bytes(request[0])
    training.check_allowed(dataset.encoding, limits)
    return Job(job_id, database, dataset, parse_options(request[1]), threads)


def perform(job: Job, task: Task) -> list[Task]:
    """Do the task, and return those that follow from it."""
    if tasks.is_first(task):
        patiently(ledger.drop_other_fits, job.database, job.id, _KEY_PREFIX)
    elif task.get("fit_version") != FIT_VERSION:
        # An older release planned this task, so the job starts again from its data.
        return [_following(task, 0, task["lane"])]
    if "batch" not in task:
        return _advance(job, task)
    batch, round_ = task["batch"], task["round"]
    kind = Chunk if job.embeds_in(round_) else Part
    parts = [kind.from_json(each) for each in batch["parts"]]
    _do(job, round_, _undone(job, round_, parts))
    if patiently(ledger.count_fits, job.database, job.id, round_, _KEY_PREFIX) < batch["round_size"]:
        return []
    return [_following(task, round_ + 1, task["lane"])]


def _advance(job: Job, task: Task) -> list[Task]:
    """Plan round after round, fitting here any that makes a single batch, and assemble at the end."""
    round_ = task["round"]
    while True:
        fits = patiently(_read_fits, job, round_)
        if not patiently(ledger.is_unfinished, job.database, job.id):
            return []
        planned: Sequence[Piece] = (
            job.chunks if job.embeds_in(round_) else training.plan_parts(job.training_set, fits)
        )
        if not planned:
            _finish(job, fits)
            return []
        parts = _undone(job, round_, planned)
        lane, batches = _share_out(job, parts, task["lane"])
        if len(batches) > 1 or lane != task["lane"]:
            return [
                _following(task, round_, lane)
                | {"batch": Batch(number=number, parts=list(map(list, batch)), round_size=len(planned))}
                for number, batch in enumerate(batches)
            ]
        _do(job, round_, parts)
        round_ += 1


def _following(task: Task, round_: int, lane: Lane) -> Task:
    return Task(job_id=task["job_id"], round=round_, lane=lane, size=task["size"], fit_version=FIT_VERSION)


def _share_out(job: Job, parts: Sequence[Piece], lane: Lane) -> tuple[Lane, list[list[Piece]]]:
    costs = [
        part.seconds if isinstance(part, Chunk) else training.cost(job.training_set, part) for part in parts
    ]
    threads = list(patiently(workers.live, job.database).values()) or [job.threads]
    batches = [[parts[index] for index in batch] for batch in split(costs, len(threads), max(threads))]
    return ("main" if sum(costs) > _EXPRESS_SECONDS else lane), batches


def _undone(job: Job, round_: int, parts: Sequence[Piece]) -> list[Piece]:
    fitted = patiently(ledger.fitted_problems, job.database, job.id, round_)
    return [part for part in parts if _KEY_PREFIX + part.key not in fitted]


def _do(job: Job, round_: int, pieces: Sequence[Piece]) -> None:
    for chunk in (piece for piece in pieces if isinstance(piece, Chunk)):
        _embed(job, chunk)
    if parts := [piece for piece in pieces if isinstance(piece, Part)]:
        _fit(job, round_, parts)


def _embed(job: Job, chunk: Chunk) -> None:
    total = len(job.chunks) + training.count_problems(job.dataset, job.options)
    patiently(ledger.start, job.database, job.id, total)
    logger.info("embedding", extra={"chunk": chunk.key})
    content = archive.pack({}, {"embeddings": training.embed_chunk(job.dataset.encoding, chunk, job.threads)})
    patiently(ledger.add_fits, job.database, job.id, 0, {_KEY_PREFIX + chunk.key: content})


def _fit(job: Job, round_: int, parts: Sequence[Part]) -> None:
    patiently(ledger.start, job.database, job.id, len(job.chunks) + training.count_parts(job.training_set))
    logger.info("fitting", extra={"round": round_, "problems": len(parts)})
    for fits in training.fit_parts(job.training_set, parts, job.threads):
        contents = {_KEY_PREFIX + fit.part.key: fit.to_bytes() for fit in fits}
        patiently(ledger.add_fits, job.database, job.id, round_, contents)
        logger.debug("fitted", extra={"problems": [fit.part.key for fit in fits]})


def _read_fits(job: Job, before_round: int) -> list[BinaryFit]:
    stored = ledger.read_fits(job.database, job.id, range(bool(job.chunks), before_round), _KEY_PREFIX)
    return [BinaryFit.from_bytes(content) for _, content in stored]


def _finish(job: Job, fits: Sequence[BinaryFit]) -> None:
    model = training.assemble(job.training_set, fits)
    content = model_to_bytes(model)
    if patiently(ledger.finish, job.database, job.id, model, content):
        logger.info("job ready", extra={"problems": len(fits), "model_bytes": len(content)})
