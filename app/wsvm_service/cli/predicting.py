"""The work of `wsvm predict` and `wsvm drift`: a file of any size, answered block by block."""

import re
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from wsvm.base.progress import rows_bar
from wsvm.errors import InputError
from wsvm.model import (
    Drift,
    Prediction,
    PredictOptions,
    Tally,
    TrainedModel,
    check_explainable,
    check_summarised,
)
from wsvm.tables import PredictionTable, Table
from wsvm_service.cli import streams

_COUNTS = re.compile(r"(?<![\w'])[0-9][0-9,.]*")


def answer_blocks(
    model: TrainedModel,
    blocks: Iterable[tuple[Table, float | None]],
    options: PredictOptions,
    n_jobs: int,
    shown: bool,
) -> Iterator[tuple[Table, Prediction]]:
    told: set[str] = set()
    with rows_bar(shown and sys.stderr.isatty()) as progress:
        for table, share in blocks:
            done = table.first_row + table.n_rows
            is_whole = share == 1.0 and not table.first_row
            if options.reasons and not is_whole:
                remedy = "use --rank-by and --top {:,}, or fewer rows"
                check_explainable(model, round(done / (share or 1)), table.limits, remedy)
            answer = options.predict(model, table, n_jobs)
            # The next blocks would say much the same, with other counts.
            fresh = [warning for warning in answer.warnings if _COUNTS.sub("", warning) not in told]
            told.update(_COUNTS.sub("", warning) for warning in fresh)
            where = "" if is_whole else f"first seen in rows {table.first_row + 1:,} to {done:,}: "
            streams.warn(where + warning for warning in fresh)
            yield table, answer
            progress(done, share)


def drift_of_blocks(model: TrainedModel, blocks: Iterable[tuple[Table, float | None]], n_jobs: int) -> Drift:
    check_summarised(model)
    tally = Tally(model)
    for table, answer in answer_blocks(model, blocks, PredictOptions(), n_jobs, shown=True):
        tally.add(answer)
        tally.note_values(table, answer)
    return tally.drift()


def write_csv(answers: Iterable[PredictionTable], file: BinaryIO) -> None:
    for at, answer in enumerate(answers):
        file.write(answer.to_csv(header=at == 0))


def write_parquet(answers: Iterable[PredictionTable], file: BinaryIO, folder: Path) -> None:
    """Polars cannot append to a file, so the blocks wait in `folder`."""
    import polars as pl

    with tempfile.TemporaryDirectory(prefix=".wsvm-", dir=folder) as waiting:
        parts = []
        try:
            for at, answer in enumerate(answers):
                parts.append(Path(waiting, f"{at}.parquet"))
                answer.to_frame().write_parquet(parts[-1], compression="lz4")
            pl.scan_parquet(parts, glob=False, hive_partitioning=False).sink_parquet(file)
        except pl.exceptions.PolarsError as error:
            raise InputError(f"cannot write the Parquet file: {str(error)[:200]}") from None
