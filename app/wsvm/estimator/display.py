"""What a notebook shows of an estimator: scikit-learn's own diagram and, once it is fitted, its report."""

from collections.abc import Callable
from typing import Any

from sklearn.base import BaseEstimator

from wsvm.notebook import summary_html


class DisplayMixin(BaseEstimator):  # type: ignore[misc]
    @property
    def _repr_html_(self) -> Callable[[], str]:
        """A property, so that it is missing where scikit-learn's is: under display="text"."""
        diagram = super()._repr_html_
        return lambda: str(diagram()) + self._summary()

    def _repr_mimebundle_(self, **keywords: Any) -> dict[str, str]:
        bundle: dict[str, str] = super()._repr_mimebundle_(**keywords)
        if "text/html" in bundle:
            bundle["text/html"] += self._summary()
        return bundle

    def _summary(self) -> str:
        return summary_html(self.report_) if hasattr(self, "report_") else ""
