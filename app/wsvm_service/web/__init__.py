"""The web page, which is static files that call the HTTP API, and its report as one file."""

from wsvm_service.web.assets import CONTENT_SECURITY_POLICY, STATIC_DIR
from wsvm_service.web.report_file import render_report

__all__ = ["CONTENT_SECURITY_POLICY", "STATIC_DIR", "render_report"]
