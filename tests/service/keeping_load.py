"""Callers that keep answers while the API is killed, and the check that none is lost or doubled."""

import itertools
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import httpx
import sqlalchemy as sa

from tests.service.harness import PATIENCE, wait_for
from wsvm import WSVMClassifier
from wsvm.model import model_to_bytes
from wsvm_service.store.schema import answers

CALLERS = 6


@contextmanager
def keeping_answers(site):
    """Yields the ids that got a 200. Half of the callers repeat a failed request, under its key."""
    model = WSVMClassifier(kernel="linear").fit([[0], [1], [2], [3]] * 5, [0, 0, 1, 1] * 5).model_
    model_id = site.store.import_model(model, model_to_bytes(model)).id
    confirmed, done = [], threading.Event()

    def call(caller):
        with httpx.Client(timeout=PATIENCE, trust_env=False) as client:
            for number in itertools.takewhile(lambda _: not done.is_set(), itertools.count()):
                ids = [f"{caller}-{number}-{row}" for row in range(1 + number % 3)]
                body = {"model": model_id, "id": 2, "X": [[0.5, each] for each in ids]}
                headers = {"Idempotency-Key": ids[0]} if caller % 2 else {}
                while not (status := send(client, body, headers)) and headers and not done.is_set():
                    pass
                confirmed.extend(ids if status else ())

    def send(client, body, headers):
        with suppress(httpx.TransportError):
            if url := site.api.url:
                status = client.post(f"{url}/predict", json=body, headers=headers).status_code
                assert status in (200, 503), status
                if status == 200:
                    return True
        time.sleep(0.05)
        return False

    with ThreadPoolExecutor(CALLERS) as pool:
        callers = [pool.submit(call, caller) for caller in range(CALLERS)]
        try:
            yield confirmed
        finally:
            done.set()
    for caller in callers:
        caller.result()
    with site.database.read() as connection:
        stored = Counter(connection.scalars(sa.select(answers.c.id)))
    assert not (lost := set(confirmed) - set(stored)), f"{len(lost)} rows got a 200 and were lost"
    assert not (doubled := [id for id, count in stored.items() if count > 1]), (
        f"{len(doubled)} rows were doubled"
    )


def kill_api_under_load(site, n_kills, draw):
    """Returns how many rows got a 200."""
    with keeping_answers(site) as confirmed:
        for _ in range(n_kills):
            wanted = len(confirmed) + draw.randrange(100, 400)
            wait_for(lambda wanted=wanted: len(confirmed) >= wanted, "more answers to be kept")
            with site.api_killed():
                pass
        wanted = len(confirmed) + 50
        wait_for(lambda: len(confirmed) >= wanted, "the retries to be answered")
    return len(confirmed)
