import json
import logging

import pytest

from wsvm_service import logs
from wsvm_service.settings import Settings

logger = logging.getLogger("wsvm_service.test")


@pytest.fixture(autouse=True)
def _restore_logging(monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    levels = {each: each.level for each in (logging.root, logger.parent)}
    yield
    for each, level in levels.items():
        each.setLevel(level)


def lines(capsys):
    return [json.loads(line) for line in capsys.readouterr().err.splitlines()]


def test_bound_fields_last_as_long_as_their_block(capsys):
    logs.configure(Settings())
    with logs.bind(job_id="j"), logs.bind(request_id="r"):
        logger.info("inside", extra={"rows": 3})
    logger.info("outside")
    logger.debug("too fine")
    inside, outside = lines(capsys)
    assert inside.items() >= {"level": "info", "job_id": "j", "request_id": "r", "rows": 3}.items()
    assert set(outside) == {"time", "level", "logger", "message"}


@pytest.mark.parametrize("log_format", ["json", "text"])
def test_an_exception_is_logged_without_its_message(capsys, log_format):
    logs.configure(Settings(log_format=log_format))
    try:
        float("a patient's name")
    except ValueError:
        logger.exception("failed")
    output = capsys.readouterr().err
    assert "ValueError" in output
    assert "test_logs.py" in output
    assert "patient" not in output


@pytest.mark.parametrize("log_format", ["json", "text"])
@pytest.mark.parametrize("text", ["a\nforged line", "\ud800"])
def test_any_text_makes_exactly_one_line(capsys, log_format, text):
    logs.configure(Settings(log_format=log_format))
    logger.info("request", extra={"route": text})
    assert len(capsys.readouterr().err.splitlines()) == 1
