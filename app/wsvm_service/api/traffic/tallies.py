"""The counts that one process has not yet handed on."""

from wsvm.model import Tally
from wsvm_service.api.cache import ServedModel
from wsvm_service.store.traffic import Counted


class Tallies:
    """For the event loop alone. A model has one tally of a fixed size, however long it waits here."""

    def __init__(self) -> None:
        self._waiting: dict[str, tuple[str | None, int | None, Tally]] = {}

    def of(self, served: ServedModel) -> Tally:
        if served.id not in self._waiting:
            self._waiting[served.id] = served.name, served.version, Tally(served.model)
        return self._waiting[served.id][2]

    def copy(self) -> list[Counted]:
        return [
            Counted(model_id, name, version, tally.legend, tally.counts.copy())
            for model_id, (name, version, tally) in self._waiting.items()
        ]

    def subtract(self, handed_on: list[Counted]) -> None:
        """What has been counted since they were copied stays."""
        for entry in handed_on:
            tally = self._waiting[entry.model_id][2]
            tally.counts -= entry.counts
            if not tally.counts.any():
                del self._waiting[entry.model_id]
