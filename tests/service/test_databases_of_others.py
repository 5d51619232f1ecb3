"""Postgres as others have set it up: behind a pooler, or in an old encoding."""

import re
import shutil
import subprocess
from contextlib import ExitStack, closing, contextmanager

import psycopg
import pytest

from tests.service.harness import Service, wait_for
from tests.service.workloads import submit, tiny_body
from wsvm.errors import InputError
from wsvm_service.settings import Settings
from wsvm_service.store import Store

POOLER = """[databases]
* = host={folder} port=5432 user=postgres
[pgbouncer]
unix_socket_dir = {folder}
listen_port = 6432
auth_type = any
pool_mode = transaction
server_round_robin = 1
logfile = {folder}/pooler.log
"""


@contextmanager
def pgbouncer(postgres):
    program = shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")
    if program is None:
        pytest.skip("needs PgBouncer: run scripts/install-programs, or put it on the PATH")
    settings = postgres.folder / "pooler.ini"
    settings.write_text(POOLER.format(folder=postgres.folder))
    with subprocess.Popen([program, "--quiet", settings], **postgres.as_owner) as pooler:
        try:
            wait_for((postgres.folder / ".s.PGSQL.6432").exists, "PgBouncer to listen")
            yield
        finally:
            pooler.terminate()


@pytest.mark.slow
def test_the_service_works_behind_a_pooler_in_transaction_mode_and_in_sql_ascii(postgres, tmp_path):
    url = postgres.new_database("SQL_ASCII").replace("port=5432", "port=6432")
    log = postgres.folder / "log"
    earlier = len(log.read_bytes())
    with pgbouncer(postgres), Service(tmp_path, database_url=url) as service:
        server = service.serve()
        for _ in range(2):
            model = server.client.post("/models?wait=240", json=tiny_body(name="फूल")).json()
            assert (model["name"], model["status"]) == ("फूल", "ready")
        assert [line for line in server.logged() if line["level"] != "info"] == []
        assert b"prepared statement" not in log.read_bytes()[earlier:]


def test_migrating_leaves_no_setting_in_a_poolers_sessions_and_opens_no_other_database(postgres):
    url = postgres.new_database().replace("port=5432", "port=6432")
    log = postgres.folder / "pooler.log"
    log.unlink(missing_ok=True)
    with pgbouncer(postgres), closing(Store(Settings(database_url=url))) as store, ExitStack() as stack:
        store.migrate()
        # Each open transaction holds another of the pooler's sessions.
        sessions = [stack.enter_context(psycopg.connect(url)) for _ in range(5)]
        timeouts = [each.execute("SHOW idle_in_transaction_session_timeout").fetchone() for each in sessions]
    assert timeouts == [("0",)] * 5
    opened = set(re.findall(r"login attempt: db=(\S+)", log.read_text()))
    assert opened == {store.database.engine.url.database}


def test_a_name_that_the_encoding_cannot_hold_is_refused_by_cause(postgres):
    with closing(Store(Settings(database_url=postgres.new_database("LATIN1")))) as store:
        store.migrate()
        assert submit(store, name="größe", notes={"description": "फूल"}).description == "फूल"
        with pytest.raises(InputError, match="encoding"):
            submit(store, name="फूल")
