"""Each model's predictions and drift, for Prometheus. They are from the database, so processes agree."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from wsvm.base.arrays import Ints
from wsvm.options import label_text
from wsvm_service.store.traffic import Counted

# Each series costs Prometheus memory, and users choose how many models, classes and columns there are.
MOST_MODELS, _MOST_CLASSES, _MOST_COLUMNS = 50, 30, 10
DRIFT_HOURS = 24
_LONGEST_LABEL = 100


@dataclass(frozen=True, eq=False)
class TrafficMetrics(Collector):
    """`models` has each one's counts for all time, and those of the last DRIFT_HOURS."""

    models: list[tuple[Counted, Ints]]

    def collect(self) -> Iterator[Metric]:
        keys = ["model", "version"]
        predictions = CounterMetricFamily(
            "wsvm_predictions", "Rows answered, by likeliest class.", labels=[*keys, "class"]
        )
        unfamiliar = CounterMetricFamily(
            "wsvm_unfamiliar_rows", "Those far from all training rows.", labels=keys
        )
        rows, n_drifted, answers, answers_drifted = (
            GaugeMetricFamily(name, text, labels=keys)
            for name, text in (
                ("wsvm_drift_rows", f"Rows of the last {DRIFT_HOURS} hours, on which drift is measured."),
                ("wsvm_drifted_columns", "Columns that have drifted."),
                ("wsvm_prediction_drift_score", "How far the predictions have moved."),
                ("wsvm_predictions_drifted", "Whether they have drifted."),
            )
        )
        scores = GaugeMetricFamily(
            "wsvm_drift_score", "The columns that moved most.", labels=[*keys, "column"]
        )
        for total, recent in self.models:
            own = [total.name or total.model_id, str(total.version or "")]
            for label, count in _by_class(total).items():
                predictions.add_metric([*own, label], count)
            unfamiliar.add_metric(own, total.legend.unfamiliar(total.counts))
            if total.legend.histograms is None:
                continue
            drift = total.legend.drift(recent)
            rows.add_metric(own, drift["n_rows"])
            n_drifted.add_metric(own, sum(each["drifted"] for each in drift["columns"]))
            answers.add_metric(own, drift["predictions"]["score"])
            answers_drifted.add_metric(own, drift["predictions"]["drifted"])
            # Where two names are cut to one, the higher score stays.
            leading = {
                _label(each["column"]): each["score"] for each in drift["columns"][:_MOST_COLUMNS][::-1]
            }
            for label, score in leading.items():
                scores.add_metric([*own, label], score)
        yield from (predictions, unfamiliar, rows, n_drifted, scores, answers, answers_drifted)


def _by_class(total: Counted) -> Counter[str]:
    """With too many classes there is one series, whose class is empty."""
    classes, found = total.legend.classes, Counter[str]()
    for label, count in zip(classes, total.legend.by_class(total.counts).tolist(), strict=True):
        found[_label(label_text(label)) if len(classes) <= _MOST_CLASSES else ""] += count
    return found


def _label(text: str) -> str:
    return text[:_LONGEST_LABEL].encode(errors="replace").decode()
