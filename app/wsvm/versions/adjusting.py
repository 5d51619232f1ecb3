"""A stored decision, and new class shares."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.errors import InputError
from wsvm.model import TrainedModel
from wsvm.model.decisions import stored_form
from wsvm.options import from_json_text, label_text
from wsvm.tables import find_class, listed
from wsvm.versions.odds import with_shares
from wsvm.versions.segments import measured_again

# Shares that were rounded, such as thirds, may miss 1 by this much.
_ROUNDING = 0.011


def adjust(
    model: TrainedModel,
    *,
    threshold: object = None,
    costs: object = None,
    rule: object = None,
    shares: object = None,
) -> tuple[TrainedModel, list[str]]:
    """The new version, and its new warnings. What is not given stays, and rule=argmax clears the decision."""
    has_decision = threshold is not None or costs is not None
    if not has_decision and rule is None and shares is None:
        raise InputError("there is nothing to adjust; give threshold, costs or shares")
    if rule is not None and (str(rule).lower() != "argmax" or has_decision):
        raise InputError("rule=argmax clears a stored decision, and goes without threshold and costs")
    adjusted = model if shares is None else with_shares(model, _checked_shares(shares, model))
    if has_decision or rule is not None:
        report = adjusted.report | {"decision": stored_form(threshold, costs, model.classes)}
        adjusted = replace(adjusted, report=report)
    adjusted = measured_again(adjusted)
    warnings = [warning for warning in adjusted.warnings if warning not in model.warnings]
    if threshold is not None and (doubt := model.doubt_about_positive):
        warnings.append(doubt)
        # Having been told, the caller means this class. Each prediction need not say so again.
        options = model.options.model_copy(update={"positive": label_text(model.report["positive"])})
        adjusted = replace(
            adjusted, options=options, report=adjusted.report | {"warnings": [*adjusted.warnings, doubt]}
        )
    return adjusted, warnings


def _checked_shares(shares: object, model: TrainedModel) -> Floats:
    """For each class. Those that are left out divide the rest as they do now."""
    shares = from_json_text(shares)
    if hasattr(shares, "to_dict"):
        # Such as y.value_counts(normalize=True).
        shares = shares.to_dict()
    if not isinstance(shares, Mapping) or not shares:
        raise InputError('shares must be {class: share}, such as {"yes": 0.3, "no": 0.7}')
    given, is_trained = np.full(len(model.classes), np.nan), np.zeros(len(model.classes), bool)
    is_trained[model.predictor.present] = True
    for label, share in shares.items():
        code = find_class(label, model.classes, "shares")
        if not is_trained[code] and share != 0:
            raise InputError(f"shares: {label!r} had no weight in training, so the model cannot predict it")
        if is_trained[code] and (
            isinstance(share, bool) or not (isinstance(share, Real) and 0 < float(share) < 1)
        ):
            raise InputError(f"shares: that of {label!r} must be between 0 and 1, not {repr(share)[:50]}")
        given[code] = share
    is_left = np.isnan(given) & is_trained
    rest = 1 - np.nansum(given)
    if is_left.any() and rest < 1e-9:
        left = [model.classes[code] for code in np.flatnonzero(is_left)]
        raise InputError(f"shares sum to {1 - rest:g}, which leaves nothing for {listed(left)}")
    if not is_left.any() and abs(rest) > _ROUNDING:
        raise InputError(f"shares must sum to 1, not {1 - rest:g}")
    given[is_left] = rest * model.class_shares[is_left] / model.class_shares[is_left].sum()
    checked: Floats = np.nan_to_num(given).clip(1e-15) / np.nansum(given)
    return checked
