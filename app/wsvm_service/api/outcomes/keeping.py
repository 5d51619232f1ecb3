"""What a request for predictions adds when it names an `id`."""

import time
from dataclasses import dataclass, field, replace

from wsvm.errors import InputError
from wsvm.model import Prediction
from wsvm.options import Column
from wsvm.tables import Identities, Table, read_identities, without_unread
from wsvm_service.api.cache import ServedModel
from wsvm_service.store.answers.keeping import Answered
from wsvm_service.store.digests import digest_of

SECONDS_A_ROW = 1.5e-5
_LONGEST_KEY = 255


@dataclass
class Keeping:
    """`reference` is the model as the request named it, and `key` its Idempotency-Key or nothing."""

    served: ServedModel
    reference: str
    id: Column
    at: Column | None
    key: str
    asked_at: float = field(default_factory=time.time)
    identities: Identities | None = None

    def __post_init__(self) -> None:
        if len(self.key) > _LONGEST_KEY:
            raise InputError(f"Idempotency-Key: should have at most {_LONGEST_KEY} characters")

    def read(self, table: Table, *, carries: bool) -> Table:
        """Notes the ids and times, and returns the table for the model. Columns to carry must all stay."""
        self.identities = found = read_identities(table, self.id, self.at)
        warnings = list(found.warnings)
        # A date in a zone ahead of UTC may be tomorrow's.
        if found.times is not None and (n_early := int((found.times > self.asked_at + 86_400).sum())):
            warnings.append(
                f"{n_early:,} of the rows count as predicted in the future; check the column of at."
            )
        if warnings:
            table = replace(table, warnings=(*table.warnings, *warnings))
        return table if carries else without_unread(table, found.columns, self.served.model.encoding)

    def answered(self, prediction: Prediction) -> Answered:
        """All rows that were asked about, also those that `top` left out of the list."""
        assert self.identities is not None
        ids, times, answer = self.identities.ids, self.identities.times, prediction.uncut or prediction
        if answer.rows is not None:
            ids = [ids[row - 1] for row in answer.rows.tolist()]
            times = None if times is None else times[answer.rows - 1]
        digests = None
        if self.key:
            # With the key in it, the digest cannot show later which id a request was about.
            content = b"" if times is None else times.tobytes()
            digests = digest_of(self.key), digest_of([self.key, self.reference, ids], content)
        return Answered.of(
            self.served.id, ids, times, answer.predicted, answer.probabilities, self.asked_at, digests
        )
