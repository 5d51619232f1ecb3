"""What became of the rows that were predicted under an id, and how the model did on them."""

import logging
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Path, Query, Request, Response

from wsvm.errors import InputError
from wsvm.tables import ReadOptions
from wsvm_service.api import examples
from wsvm_service.api.allowance import Work
from wsvm_service.api.answers import Matched, json_response
from wsvm_service.api.call import Call
from wsvm_service.api.intake.data import read_rows
from wsvm_service.api.intake.fields import OutcomeColumns, Rows, parse, refuse_other_names, refuse_unknown
from wsvm_service.api.intake.payload import Payload, read_payload
from wsvm_service.api.openapi import Reference, request_body
from wsvm_service.api.outcomes import intake
from wsvm_service.api.outcomes.labelled import since
from wsvm_service.api.outcomes.periods import Period, Periods, by_period, least_seconds
from wsvm_service.api.service import service_of
from wsvm_service.api.threads import computing, lookups
from wsvm_service.store import Store
from wsvm_service.store.answers.keeping import forget
from wsvm_service.store.answers.outcomes import record_outcomes
from wsvm_service.store.answers.versions import Version, version_of, versions_behind, versions_named

logger = logging.getLogger(__name__)
router = APIRouter(tags=["Outcomes"])

Name = Annotated[
    str,
    Path(
        description="A name, for all of its versions, or the id of a model that has none.",
        openapi_examples={"name": {"value": examples.NAMED_COLUMNS}},
    ),
]
Days = Annotated[float | None, Query(gt=0, le=100_000, description="Only the answers of so many last days.")]

# Reading many rows is mostly the work of the database and NumPy, which leave the interpreter to predictions.
# Many periods or classes are not, and go to a side process once they are worth starting one.
_LONGEST_OWN_SCAN = 1.0
_LESS_WORK = "ask for fewer days, or for longer periods"


@router.post(
    "/models/{name}/outcomes",
    response_model=Matched,
    openapi_extra=request_body(
        json=(Rows, OutcomeColumns), form=(OutcomeColumns, ReadOptions), examples=examples.OUTCOMES
    ),
)
async def add_outcomes(request: Request, name: Name) -> Response:
    """The true classes of ids. Each goes to every version's last answer for that id, up to its time."""
    return await service_of(request).change(request, _add, name)


@router.get("/models/{model}/performance", response_model=Periods)
async def get_performance(
    request: Request, model: Reference, period: Period = "month", days: Days = None
) -> Response:
    """What the kept answers promised, and how they did. An alias covers all that it has served."""
    refuse_other_names(request.query_params, ("period", "days"))
    service = service_of(request)
    service.store()
    return await service.bodies.answer(request, _measure, model, period, str(since(days)))


@router.delete("/models/{name}/outcomes/{id:path}", status_code=204)
async def forget_id(
    request: Request, name: Name, id: Annotated[str, Path(openapi_examples={"id": {"value": "A7"}})]
) -> None:
    """Delete this id's answers and outcomes, in all versions. Answers 404 if there are none."""
    await to_thread.run_sync(forget, service_of(request).store().database, name, id)


async def _add(call: Call, name: str) -> Response:
    payload = await read_payload(call)
    refuse_unknown(payload.fields, Rows, OutcomeColumns, ReadOptions)
    return await computing.run(_record, call, payload, name)


def _record(call: Call, payload: Payload, name: str) -> Response:
    store = call.backend.store()
    versions = versions_named(store.database, name)
    if not versions:
        raise InputError("this model has no ready version, so no answer can have an outcome")
    table = read_rows(payload, call.limits)
    call.allowance.check_work(Work(intake.SECONDS_A_ROW * table.n_rows))
    outcomes = intake.read_outcomes(table, versions, **vars(parse(OutcomeColumns, payload.fields)))
    fates = record_outcomes(store.database, versions, outcomes.by_id)
    unmatched = fates["unknown"] + fates["too early"]
    counts = {"matched": fates.total() - unmatched, "unmatched": unmatched}
    logger.info("outcomes recorded", extra=counts)
    return json_response(
        {**counts, "warnings": [*table.warnings, *outcomes.warnings, *intake.notices(fates)]}
    )


async def _measure(call: Call, model: str, period: Period, first_time: str) -> Response:
    store, start = call.backend.store(), float(first_time)
    versions = await lookups.run(_versions_meant, store, model)
    seconds = await call.backend.errands.run(call.caller, least_seconds, store, versions, period, start)
    if seconds > _LONGEST_OWN_SCAN:
        call.allowance.check_work(Work(seconds, is_analysis=True), _LESS_WORK)

    leaving = call.caller.leaving

    def check(spent: float) -> None:
        if leaving.done():
            call.caller.check_present()
        if spent > call.allowance.max_work_seconds:
            call.allowance.check_work(Work(spent), _LESS_WORK)

    async with call.backend.scans.take(seconds, call.caller):
        return await computing.run(lambda: json_response(by_period(store, versions, period, start, check)))


def _versions_meant(store: Store, reference: str) -> list[Version]:
    version = version_of(store.database, store.resolve(reference))
    name, has_alias, alias = reference.partition("@")
    return (has_alias and versions_behind(store.database, name, alias)) or [version]
