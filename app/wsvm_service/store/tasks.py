"""The unit of queued work. A job is a chain of tasks, each one a DBOS workflow."""

from typing import Literal, NotRequired, TypedDict

from wsvm_service.store.schema import REVISION

APPLICATION = "wsvm"
# DBOS gives a task only to workers of its version, which keeps older workers from newer jobs. Newer workers
# adopt older tasks, so Task may gain keys but not change. The first two releases had the version "1".
WORKFLOW_VERSION = REVISION
WORKFLOW = "run_task"

# Each worker runs one task of each lane at a time. Only short work enters the express lane.
Lane = Literal["express", "main"]
LANES: tuple[Lane, ...] = ("express", "main")

_EXPRESS_ROWS, _EXPRESS_CELLS = 5_000, 2_000_000


class Batch(TypedDict):
    number: int
    parts: list[list[object]]
    round_size: int


class Task(TypedDict):
    """Plan a round of a job's binary problems or, given a batch, fit some of them."""

    job_id: str
    round: int
    lane: Lane
    size: int
    batch: NotRequired[Batch]
    fit_version: NotRequired[int]
    """That of the fits which the task builds on. A job's first task builds on none."""
    retries: NotRequired[int]
    """How often a database error has made the task be queued again."""


def first_task(job_id: str, n_rows: int, n_columns: int, n_classes: int) -> Task:
    """The data's shape is all that is known yet of the job's cost."""
    is_small = n_rows <= _EXPRESS_ROWS and n_rows * n_columns <= _EXPRESS_CELLS
    size = (n_rows * n_classes * (n_columns + 100)).bit_length()
    return Task(job_id=job_id, round=0, lane="express" if is_small else "main", size=size)


def workflow_id(task: Task) -> str:
    """The task's place in its job, so that a task which is queued twice runs once."""
    place = f"{task['job_id']}/{task['round']}"
    if "fit_version" in task:
        place += f"v{task['fit_version']}"
    if "batch" in task:
        place += f".{task['batch']['number']}"
    return f"{place}r{task['retries']}" if "retries" in task else place


def priority(task: Task) -> int:
    """The lowest goes first: smaller jobs and, among those of a size, the ones already begun."""
    return 2 * task["size"] + is_first(task)


def is_first(task: Task) -> bool:
    return task["round"] == 0 and "batch" not in task


def job_of(workflow_id: str) -> str:
    return workflow_id.partition("/")[0]
