"""The service's routes as methods."""

import os
import sys
import uuid
from pathlib import Path
from typing import IO, Any, Self

from wsvm.base.progress import progress_bar
from wsvm.client import answers
from wsvm.client.answers import Answer
from wsvm.client.bodies import body_of, json_body, optional_table
from wsvm.client.moves import move_alias, read_aliases
from wsvm.client.outcomes import OutcomeRoutes
from wsvm.client.transport import Transport, model_path
from wsvm.client.uploads import is_file
from wsvm.errors import InputError, ServiceError

_UNFINISHED = ("queued", "running")
_LARGEST_PAGE = 1000


class Client(OutcomeRoutes):
    """Trains and predicts on a running `wsvm serve`. Each answer is its route's JSON.

    A request that meets a restart, an outage or a full queue is sent again, and never takes effect twice.
    What the server cannot use raises `InputError`, or `LimitError` if it is too large, as in the library.
    Any other failure raises `ServiceError`.

    Parameters
    ----------
    url : str
        The server's address, with its prefix if it has one, such as "http://localhost:8000".
    key : str or None, default=None
        One of the server's keys, if it has any.
    timeout : float, default=600
        The seconds for sending one request and reading all of its answer. Waiting for a job has no limit.
    retry_seconds : float, default=60
        For how long to send a request again after its first failure. 0 never does.
    """

    def __init__(
        self, url: str, key: str | None = None, *, timeout: float = 600, retry_seconds: float = 60
    ) -> None:
        self._transport = Transport(url, key, timeout, retry_seconds)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections, as leaving a `with` block does."""
        self._transport.close()

    def train(
        self,
        table: Any,
        y: Any = None,
        *,
        name: str | None = None,
        wait: bool = True,
        progress: bool | None = None,
        **options: Any,
    ) -> Answer:
        """Train a model on a labelled table.

        Parameters
        ----------
        table : path, data frame, records or array
            The rows. A file, a pipe or an open stream is sent as it is, and read by the server.
        y : array-like or None, default=None
            The label of each row of a table in memory. By default the column `target`, or else the last.
        name : str or None, default=None
            A name that exists already gets its next version.
        wait : bool, default=True
            False returns as soon as the job is queued.
        progress : bool or None, default=None
            Whether to show a progress bar while waiting. By default on a terminal and in a notebook.
        **options : any
            The other fields of `POST /models`, such as `target`, `kernel`, `like`, `description` and `tags`.

        Returns
        -------
        dict
            The model.
        """
        if y is not None and is_file(table):
            raise InputError("y: goes with a table in memory; for a file, name its label column as target")
        with body_of(table, {"y": y, "name": name, **options}, is_labelled=True) as body:
            model = self._transport.json(answers.Model, "POST", "models", headers=_only_once(), **body)
        return self.wait(model["id"], progress=progress) if wait else model

    def wait(self, model: str, *, progress: bool | None = None) -> Answer:
        """Wait until a model is ready. Raises `ServiceError` if its job fails or is cancelled.

        Parameters
        ----------
        model : str
            An id or name:version. Interrupting the wait leaves the job running.
        progress : bool or None, default=None
            Whether to show a progress bar. By default on a terminal and in a notebook.

        Returns
        -------
        dict
            The model.
        """
        shown = sys.stderr.isatty() or "ipykernel" in sys.modules if progress is None else progress
        query = {"wait": min(0.5 if shown else 20, self._transport.timeout / 2)}
        latest = self.model(model)
        with progress_bar(shown) as update:
            while True:
                if update and latest.get("progress") and latest["progress"]["total"]:
                    update(latest["progress"]["done"], latest["progress"]["total"])
                if latest["status"] not in _UNFINISHED:
                    break
                latest = self._transport.json(answers.Model, "GET", model_path(latest["id"]), params=query)
        if latest["status"] != "ready":
            how = f"failed: {latest.get('error')}" if latest["status"] == "failed" else "was cancelled"
            raise ServiceError(f"the training of model {latest['id']} {how}")
        return latest

    def predict(self, model: str, table: Any, **fields: Any) -> Answer:
        """Class probabilities and predictions.

        Parameters
        ----------
        model : str
            An id, a name, name:version or name@alias.
        table : path, data frame, records or array
            The rows.
        **fields : any
            The other fields of `POST /predict`, such as `coverage`, `threshold`, `reasons` and `id`.

        Returns
        -------
        dict
            `classes`, and for each row its `probabilities` and `predictions`.
        """
        headers = None if fields.get("id") is None else _only_once()
        with body_of(table, {"model": model, **fields}) as body:
            return self._transport.json(answers.Predictions, "POST", "predict", headers=headers, **body)

    def evaluate(self, model: str, table: Any, y: Any = None, **fields: Any) -> Answer:
        """A model's figures on labelled rows.

        Parameters
        ----------
        model : str
            An id, a name, name:version or name@alias.
        table : path, data frame, records or array
            The rows.
        y : array-like or None, default=None
            The label of each row of a table in memory. By default the label column of training.
        **fields : any
            The other fields of `POST /models/{model}/evaluate`, such as `target` and `costs`.

        Returns
        -------
        dict
            The report's figures.
        """
        with body_of(table, {"y": y, **fields}) as body:
            return self._transport.json(answers.Figures, "POST", model_path(model, "evaluate"), **body)

    def adjust(self, model: str, **fields: Any) -> Answer:
        """Add a version that stores a decision, or is for other class shares.

        Parameters
        ----------
        model : str
            An id, a name, name:version or name@alias.
        **fields : any
            Those of `POST /models/{model}/adjust`, such as `threshold`, `costs`, `shares` and `description`.

        Returns
        -------
        dict
            The new version.
        """
        path = model_path(model, "adjust")
        return self._transport.json(answers.Model, "POST", path, headers=_only_once(), **json_body(fields))

    def recalibrate(self, model: str, table: Any = None, y: Any = None, **fields: Any) -> Answer:
        """Add a version whose probabilities suit labelled rows, or the outcomes of the last `days`.

        Parameters
        ----------
        model : str
            An id, a name, name:version or name@alias.
        table : path, data frame, records, array or None, default=None
            The rows. Without them, give `days`.
        y : array-like or None, default=None
            The label of each row of a table in memory. By default the label column of training.
        **fields : any
            The other fields of `POST /models/{model}/recalibrate`, such as `days`, `target` and `weight`.

        Returns
        -------
        dict
            The new version. Its report has the figures before and after, under `recalibration`.
        """
        path = model_path(model, "recalibrate")
        with optional_table(table, {"y": y, **fields}) as body:
            return self._transport.json(answers.Model, "POST", path, headers=_only_once(), **body)

    def compare(self, model: str, against: str, table: Any = None, y: Any = None, **fields: Any) -> Answer:
        """Which of two models is better on labelled rows.

        Parameters
        ----------
        model : str
            Model a: an id, a name, name:version or name@alias.
        against : str
            Model b.
        table : path, data frame, records, array or None, default=None
            The rows. By default the outcomes of ids that both have answered.
        y : array-like or None, default=None
            The label of each row of a table in memory. By default the label column of training.
        **fields : any
            The other fields of `POST /models/{model}/compare`, such as `target`, `weight` and `days`.

        Returns
        -------
        dict
            As for `wsvm.compare`.
        """
        with optional_table(table, {"against": against, "y": y, **fields}) as body:
            return self._transport.json(answers.Figures, "POST", model_path(model, "compare"), **body)

    def drift(self, model: str, table: Any = None, *, hours: int | None = None, **fields: Any) -> Answer:
        """How far some rows have moved from a model's training rows.

        Parameters
        ----------
        model : str
            An id, a name, name:version or name@alias.
        table : path, data frame, records, array or None, default=None
            The rows. By default those that the model was asked to predict.
        hours : int or None, default=None
            With no table: how many hours to look back. By default 24.
        **fields : any
            With a table: the other fields of `POST /models/{model}/drift`, such as `sheet`.

        Returns
        -------
        dict
            `n_rows`, and a `score` and `drifted` for each of `columns` and for `predictions`.
        """
        if table is None:
            query = fields if hours is None else fields | {"hours": hours}
            return self._transport.json(answers.Columns, "GET", model_path(model, "drift"), params=query)
        if hours is not None:
            raise InputError("hours: chooses among the rows that the model was asked about; give no table")
        with body_of(table, fields) as body:
            return self._transport.json(answers.Columns, "POST", model_path(model, "drift"), **body)

    def held_out(self, model: str) -> Answer:
        """The answers that held-out rows got, on which to try costs. It is for 3 to 12 classes.

        Parameters
        ----------
        model : str
            An id, a name, name:version or name@alias.

        Returns
        -------
        dict
            For each row, its `probabilities`, the index of its class in `true_classes`, and its `weights`.
        """
        return self._transport.json(answers.Probabilities, "GET", model_path(model, "held-out"))

    def preview(self, path: str | os.PathLike[str] | IO[Any], **options: Any) -> Answer:
        """How a file and each of its columns would be read.

        Parameters
        ----------
        path : path
            The file.
        **options : any
            The options for reading it and its columns.

        Returns
        -------
        dict
            The answer of `POST /tables/preview`.
        """
        with body_of(_file(path), options) as body:
            return self._transport.json(answers.Columns, "POST", "tables/preview", **body)

    def model(self, model: str) -> Answer:
        """A model, and how far its job has come.

        Parameters
        ----------
        model : str
            An id, a name, name:version or name@alias.

        Returns
        -------
        dict
            The model.
        """
        return self._transport.json(answers.Model, "GET", model_path(model))

    def models(self, *, name: str | None = None, status: str | None = None) -> list[Answer]:
        """The models, newest first.

        Parameters
        ----------
        name : str or None, default=None
            Only the versions of this name.
        status : str or None, default=None
            Only those that are queued, running, ready, failed or cancelled.

        Returns
        -------
        list of dict
            The items of all pages.
        """
        given = {"name": name, "status": status, "limit": _LARGEST_PAGE}
        query = {key: value for key, value in given.items() if value is not None}
        page = self._transport.json(answers.Page, "GET", "models", params=query)
        items: list[Answer] = page["items"]
        while cursor := page["next"]:
            page = self._transport.json(answers.Page, "GET", "models", params=query | {"cursor": cursor})
            if page["next"] == cursor:
                raise ServiceError("the same page of models came twice; does a proxy drop the query?")
            items += page["items"]
        return items

    def report(self, model: str) -> Answer:
        """A model's held-out figures.

        Parameters
        ----------
        model : str
            An id, a name, name:version or name@alias.

        Returns
        -------
        dict
            The report.
        """
        return self._transport.json(answers.Figures, "GET", model_path(model, "report"))

    def update(self, model: str, **fields: Any) -> Answer:
        """Replace a model's description, its tags or both.

        Parameters
        ----------
        model : str
            An id, a name, name:version or name@alias.
        **fields : any
            `description` and `tags`, where None clears one, and `name` for a model that has none.

        Returns
        -------
        dict
            The model.
        """
        return self._transport.json(answers.Model, "PATCH", model_path(self._pinned(model)), json=fields)

    def cancel(self, model: str) -> Answer:
        """Stop a job.

        Parameters
        ----------
        model : str
            An id, name:version, or a name for its newest unfinished version.

        Returns
        -------
        dict
            The model.
        """
        unfinished = [each["id"] for each in self.models(name=model) if each["status"] in _UNFINISHED]
        return self._transport.json(
            answers.Model, "POST", model_path(unfinished[0] if unfinished else self._pinned(model), "cancel")
        )

    def delete(self, model: str) -> None:
        """Remove one version and its data.

        Parameters
        ----------
        model : str
            An id, name:version, or a name for its newest ready version.
        """
        self._transport.delete(model_path(self._pinned(model)))

    def export(self, model: str, path: str | os.PathLike[str], *, format: str = "wsvm") -> None:
        """Save a model's file, which `wsvm.load` reads, or the model as ONNX.

        Parameters
        ----------
        model : str
            An id, a name, name:version or name@alias.
        path : path
            The file to write.
        format : {"wsvm", "onnx"}, default="wsvm"
            The kind of file.
        """
        query = {} if format == "wsvm" else {"format": format}
        response = self._transport.send("GET", model_path(model, "export"), params=query)
        content = answers.onnx_file_of(response) if query else answers.model_file_of(response)
        try:
            Path(path).write_bytes(content)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    def import_model(
        self, path: str | os.PathLike[str] | IO[bytes], *, name: str | None = None, **fields: Any
    ) -> Answer:
        """Have the server serve a model file.

        Parameters
        ----------
        path : path
            A file that `save`, `wsvm train` or `export` wrote.
        name : str or None, default=None
            A name that exists already gets its next version.
        **fields : any
            `description` and `tags`.

        Returns
        -------
        dict
            The model.
        """
        with body_of(_file(path), {"name": name, **fields}) as body:
            return self._transport.json(answers.Model, "POST", "models/import", headers=_only_once(), **body)

    def aliases(self, name: str) -> Answer:
        """Where each alias of a name points, and where it pointed before.

        Parameters
        ----------
        name : str
            A name, with no version.

        Returns
        -------
        dict
            `aliases`, a version for each; `history`, their moves from the newest; and `revisions`, a count
            of the moves of each.
        """
        return read_aliases(self._transport, name)

    def set_alias(
        self,
        name: str,
        alias: str,
        version: int,
        *,
        expected_version: int | None = None,
        expected_revision: int | None = None,
        dry_run: bool = False,
    ) -> Answer:
        """Make name@alias mean a version: to promote a new one, or to roll back to an old one.

        If someone else moves the alias during the call, that move stands, and this raises `ServiceError`.

        Parameters
        ----------
        name : str
            A name, with no version.
        alias : str
            Such as "production".
        version : int
            A ready version of the name.
        expected_version : int or None, default=None
            Raise a `ServiceError` of status 409 unless the alias points to this version. 0 expects no alias.
        expected_revision : int or None, default=None
            Likewise, unless this is still the alias's entry in `revisions`.
        dry_run : bool, default=False
            Only give the warnings, and move nothing.

        Returns
        -------
        dict
            As for `aliases`, with `warnings` of how the version differs from the one that was served.
        """
        if version is None:
            raise InputError("version: give a ready version of the name; delete_alias removes an alias")
        if dry_run:
            path = model_path(name, "aliases", alias)
            expected = {"expected_version": expected_version, "expected_revision": expected_revision}
            body = json_body({"version": version, "dry_run": True, **expected})
            return self._transport.json(answers.Aliases, "PUT", path, **body)
        aliases = move_alias(self._transport, name, alias, version, expected_version, expected_revision)
        assert aliases is not None
        return aliases

    def delete_alias(
        self,
        name: str,
        alias: str,
        *,
        expected_version: int | None = None,
        expected_revision: int | None = None,
    ) -> None:
        """Remove an alias. Its version and its history stay.

        Parameters
        ----------
        name : str
            A name, with no version.
        alias : str
            The alias.
        expected_version : int or None, default=None
            Raise a `ServiceError` of status 409 unless the alias points to this version. 0 expects no alias.
        expected_revision : int or None, default=None
            Likewise, unless this is still the alias's entry in `revisions`.
        """
        move_alias(self._transport, name, alias, None, expected_version, expected_revision)

    def health(self) -> Answer:
        """Wait until the server is ready for requests, for at most `retry_seconds`.

        Returns
        -------
        dict
            `status` is "ok", or "degraded" while only the loaded models answer.
        """
        return self._transport.json(answers.Health, "GET", "health/ready")

    def _pinned(self, model: str) -> str:
        """Its id. By the time a request is sent again, a name may have come to mean another version."""
        return str(self.model(model)["id"])


def _file(path: object) -> object:
    if not is_file(path):
        raise InputError(f"path: give the path of a file, or an open one, not a {type(path).__name__}")
    return path


def _only_once() -> dict[str, str]:
    return {"Idempotency-Key": uuid.uuid4().hex}
