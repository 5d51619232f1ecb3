"""Where the page's files are, and what a browser may do with them."""

from pathlib import Path

STATIC_DIR = Path(__file__).parent / "static"

# With Trusted Types on and no policy allowed, the browser refuses to parse any string as HTML.
LOCKED_DOWN = (
    "default-src 'none'; base-uri 'none'; form-action 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)

CONTENT_SECURITY_POLICY = (
    f"{LOCKED_DOWN}; frame-ancestors 'none'; "
    "script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'"
)
