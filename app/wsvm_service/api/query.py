"""A request for predictions, and the checks of what it would cost, each as early as it can be made."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from starlette.responses import Response

from wsvm.errors import LimitError
from wsvm.model import Prediction, PredictOptions, content_seconds
from wsvm.options import Limits
from wsvm.tables import Table
from wsvm_service.api.allowance import Allowance, Work
from wsvm_service.api.answer_size import check_cells, number_bytes, text_bytes
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.outcomes.keeping import SECONDS_A_ROW, Keeping
from wsvm_service.api.problems import Refusal

# Between what JSON and CSV take to write numbers.
_SECONDS_A_BYTE = 1e-8
# An encoder leaves the interpreter free, and another process would first have to load its own copy.
_EXCUSED_EMBEDDING_SECONDS = 2.0


@dataclass(frozen=True)
class Query:
    """The same for every protocol, which gives it the way to `read` its rows and `write` its answer."""

    served: ServedModel
    options: PredictOptions
    read: Callable[[], Table]
    write: Callable[[Prediction], Response]
    n_rows: int | None
    """None where only reading would tell."""
    size: int
    """The request's, in bytes."""
    monitor: bool
    omitted: Collection[str] = ()
    """The outputs of the V2 protocol that it does not want."""
    keeping: Keeping | None = None

    def check_before_reading(self, allowance: Allowance) -> float:
        """Its estimated seconds. A request that will be refused or sent on should cost next to nothing."""
        n_rows = self.n_rows or len(self.options.rows or ()) or 1
        return self._check_rows(n_rows, 0.0, allowance)

    def checked_table(self, limits: Limits, allowance: Allowance) -> tuple[Table, float]:
        """The table, and its estimated seconds."""
        model, table = self.served.model, self.read()
        check_cells(model, table.n_rows, limits, pairwise=self.options.pairwise)
        if self.keeping:
            # Before the ids are read, which takes time of its own.
            self._check_rows(table.n_rows, 0.0, allowance)
            table = self.keeping.read(table, carries=self.options.carry is not None)
        return table, self._check_rows(table.n_rows, content_seconds(model, table), allowance)

    def checked_response(self, prediction: Prediction, allowance: Allowance) -> Response:
        model, n_listed = self.served.model, len(prediction.predicted)
        numbers = number_bytes(model, self.options, n_listed, self.omitted)
        allowance.check_answer(numbers + text_bytes(model, prediction, self.omitted))
        return self.write(prediction)

    def _check_rows(self, n_rows: int, contents: float, allowance: Allowance) -> float:
        model, is_analysis = self.served.model, bool(self.options.reasons)
        if is_analysis:
            try:
                self.options.check_reasons(model, n_rows, Limits(cells=allowance.max_cells))
            except LimitError as error:
                # No other place would have room for it either.
                raise Refusal(413, str(error)) from None
        size = number_bytes(model, self.options, n_rows, self.omitted)
        if size > allowance.max_answer_bytes:
            allowance.check_answer(size)
        seconds = self.options.seconds(model, n_rows) + contents + size * _SECONDS_A_BYTE
        seconds += SECONDS_A_ROW * n_rows if self.keeping else 0
        # One row is answered where it is, however heavy its model: no request could be plainer.
        if n_rows > 1 or is_analysis:
            excused = min(contents, _EXCUSED_EMBEDDING_SECONDS) if model.encoding.encoders else 0.0
            work = Work(seconds, is_analysis, excused)
            allowance.check_work(work, self._remedy(n_rows, seconds, allowance))
        allowance.check_answer(size)
        return seconds

    def _remedy(self, n_rows: int, seconds: float, allowance: Allowance) -> str:
        n_asked = self.options.n_listed(n_rows) if self.options.reasons else n_rows
        most = int(n_asked * allowance.max_work_seconds / seconds) if seconds else 0
        if not self.options.reasons:
            return f"send at most {max(1, most):,} rows at a time"
        return f"ask for the reasons of at most {most:,} rows at a time" if most else "ask for no reasons"
