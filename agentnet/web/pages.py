"""Self-contained pages. Each may run its own script and no other, and loads nothing from elsewhere."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from string import Template

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; connect-src 'self'; img-src data:"


def _static(name: str) -> str:
    return files("agentnet.web").joinpath("static", name).read_text(encoding="utf-8")


@cache
def live_page(name: str) -> str:
    """One that asks its own process for what it shows."""
    script = _static("charts.js") + _static("live.js") + _static(f"{name}.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"{_POLICY}; script-src 'sha256-{digest}'"
    frame = Template(_static("frame.html"))
    return frame.substitute(policy=policy, style=_static("style.css"), body=_static(f"{name}.html"), script=script)
