import dataclasses

import pytest

from wsvm.errors import InputError
from wsvm.options import DEFAULT_ENCODERS, Limits
from wsvm_service.settings import Settings, read_settings
from wsvm_service.store import Store


def test_default_limits_are_the_librarys():
    assert Settings().limits == Limits(encoders=tuple(DEFAULT_ENCODERS.values()))


@pytest.mark.parametrize("limit", [field.name for field in dataclasses.fields(Limits) if field.type is int])
def test_each_limit_has_a_variable(monkeypatch, limit):
    monkeypatch.setenv(f"WSVM_MAX_{limit.upper()}", "7")
    monkeypatch.setenv("WSVM_ENCODERS", "none")
    assert read_settings().limits == Limits(**{limit: 7}, encoders=())


def test_values_are_read_as_people_write_them(monkeypatch):
    monkeypatch.setenv("WSVM_API_KEYS", " one, 22 ,,")
    monkeypatch.setenv("WSVM_PREDICT_KEYS", "")
    monkeypatch.setenv("WSVM_MAX_BODY_BYTES", "2MiB")
    monkeypatch.setenv("WSVM_LOG_LEVEL", "DEBUG")
    settings = read_settings()
    assert (settings.api_keys, settings.predict_keys) == (("one", "22"), ())
    assert (settings.limits.body_bytes, settings.log_level) == (2 * 2**20, "debug")


def test_a_bad_value_names_its_variable(monkeypatch):
    monkeypatch.setenv("WSVM_MAX_ROWS", "many")
    monkeypatch.setenv("WSVM_WORKER_THREADS", "0")
    with pytest.raises(InputError, match=r"WSVM_MAX_ROWS: .*; WSVM_WORKER_THREADS: "):
        read_settings()


def test_secrets_stay_out_of_the_repr():
    settings = Settings(api_keys="hush", predict_keys="hush", database_url="postgresql://me:hush@db/wsvm")
    assert "hush" not in repr(settings)


@pytest.mark.parametrize("url", ["wsvm.db", "mysql://me:hush@db/wsvm", "sqlite://", "sqlite:///:memory:"])
def test_an_unusable_database_url_is_refused_without_quoting_it(url):
    with pytest.raises(InputError, match="WSVM_DATABASE_URL must be") as refusal:
        Store(Settings(database_url=url))
    assert "hush" not in str(refusal.value)
