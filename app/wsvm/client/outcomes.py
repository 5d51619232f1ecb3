"""The routes for the outcomes of predictions that were made with `id`."""

from typing import Any
from urllib.parse import quote

from wsvm.client import answers
from wsvm.client.answers import Answer
from wsvm.client.bodies import body_of
from wsvm.client.transport import Transport, model_path


class OutcomeRoutes:
    _transport: Transport

    def add_outcomes(self, name: str, table: Any, **fields: Any) -> Answer:
        """Tell the true classes of ids that were predicted.

        Parameters
        ----------
        name : str
            A model's name. Each of its versions gets the outcomes of the ids that it has answered.
        table : path, data frame or records
            A column of ids, one of classes, and optionally one of times.
        **fields : any
            `id`, `target` and `at` name those columns, unless that is what they are called.

        Returns
        -------
        dict
            How many outcomes are `matched` and `unmatched`, and `warnings`.
        """
        with body_of(table, fields) as body:
            return self._transport.json(answers.Matched, "POST", model_path(name, "outcomes"), **body)

    def performance(self, model: str, *, period: str = "month", days: float | None = None) -> Answer:
        """What a model's kept answers promised, and how they turned out.

        Parameters
        ----------
        model : str
            An id, a name or name:version for one version, or name@alias for all that the alias has served.
        period : {"month", "week", "day"}, default="month"
            The length of each period.
        days : float or None, default=None
            Only the answers of so many last days.

        Returns
        -------
        dict
            `periods`, oldest first, each with its `expected` and observed `metrics`, and `worse`.
        """
        query = {"period": period} | ({} if days is None else {"days": str(days)})
        return self._transport.json(answers.Periods, "GET", model_path(model, "performance"), params=query)

    def forget(self, name: str, id: str | float) -> None:
        """Delete an id's kept answers and outcomes. Raises `ServiceError` if there are none.

        Parameters
        ----------
        name : str
            A model's name.
        id : str or number
            The id, as it was predicted.
        """
        # As in a table, the number 7.0 is 7.
        text = str(int(id) if isinstance(id, float) and id.is_integer() else id)
        # Dots too, as an id of dots alone would be taken for a step up the path.
        escaped = quote(text, safe="").replace(".", "%2E")
        self._transport.delete(f"{model_path(name, 'outcomes')}/{escaped}")
