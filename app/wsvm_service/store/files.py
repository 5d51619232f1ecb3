"""Model files in place of a database: what `wsvm serve --model` serves."""

import hashlib
import json
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

from wsvm.errors import InputError
from wsvm_service.store import references
from wsvm_service.store.recipes import recipe_of_report
from wsvm_service.store.records import Aliases, ModelRecord, Page, Progress, Status, summarize_model


class ModelFiles:
    """Answers the questions that Store answers. Each file is version 1 of the name that is its stem."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._records: dict[str, ModelRecord] = {}
        self._contents: dict[str, bytes] = {}
        self._reports: dict[str, bytes] = {}
        for path in paths:
            try:
                self._add(path)
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from None
            except InputError as error:
                raise type(error)(f"cannot serve {path}: {error}") from None

    def get(self, reference: str) -> ModelRecord:
        if reference not in self._records:
            raise references.unknown(reference)
        return self._records[reference]

    def page(
        self,
        *,
        name: str | None = None,
        status: Status | None = None,
        limit: int = 50,
        cursor: str | None = None,
    ) -> Page:
        records = [self._records[model_id] for model_id in self._contents]
        found = [record for record in records if name in (None, record.name) and status in (None, "ready")]
        start = 0 if cursor is None else references.read_cursor(cursor)
        return Page(found[start : start + limit], str(start + limit) if len(found) > start + limit else None)

    def ready_versions(self, name: str) -> list[int]:
        return [1]

    def aliases(self, name: str) -> Aliases:
        return Aliases(str(self.get(name).name), {}, [], {})

    def resolve(self, reference: str) -> str:
        return self.get(reference).id

    resolve_cached = resolve

    def model_bytes(self, model_id: str) -> bytes:
        return self._contents[model_id]

    def report_json(self, model_id: str) -> bytes:
        return self._reports[model_id]

    def _add(self, path: Path) -> None:
        # Workers import this package too, and never load the numerical code.
        from wsvm.model import model_from_bytes

        name, content = path.stem, path.read_bytes()
        references.check_name(name)
        if name in self._records:
            raise InputError(f"another file is served as {name} already; rename one of them")
        model = model_from_bytes(content)
        # The same in every process and after every restart.
        model_id = hashlib.sha256(f"{name}:".encode() + content).hexdigest()[:32]
        written_at, n_problems = (
            datetime.fromtimestamp(path.stat().st_mtime, UTC),
            len(model.report["problems"]),
        )
        record = ModelRecord(
            id=model_id,
            name=name,
            version=1,
            status="ready",
            progress=Progress(done=n_problems, total=n_problems),
            options=model.options.model_dump(mode="json"),
            error=None,
            created_at=written_at,
            started_at=None,
            finished_at=written_at,
            aliases=[],
            description=None,
            tags=[],
            data=None,
            parent=None,
            **recipe_of_report(model.report),
            **summarize_model(model),
        )
        self._records |= dict.fromkeys((model_id, name, f"{name}:1"), record)
        self._contents[model_id], self._reports[model_id] = content, json.dumps(model.report).encode()
