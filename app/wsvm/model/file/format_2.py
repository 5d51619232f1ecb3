"""From format 2 to format 3."""

from typing import Any

from wsvm.base.archive import Arrays
from wsvm.model.drift.stored import upgrade_histograms


def upgrade(header: dict[str, Any], arrays: Arrays) -> None:
    header["predictor"] |= {"classifiers": [], "shortlist": None}
    header["predictor"]["coupling"]["n_coupled"] = None
    header["fingerprints"] = header["segmented"] = None
    if summary := header["summary"]:
        summary["lexicons"] = []
        upgrade_histograms(summary["histograms"], arrays)
