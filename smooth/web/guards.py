"""Whom the server answers, and what a browser may do with the answer."""

import ipaddress
import re
from contextlib import suppress

from flask import Request, Response, abort

from smooth.plot.explorer import POLICY as PAGE_POLICY
from smooth.web.settings import Settings

_POLICY = "Content-Security-Policy"
_HEADERS = {
    _POLICY: ("default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def check(request: Request, settings: Settings) -> None:
    """Refuse a request under another site's name, or one that another site's page sent."""
    host = request.headers.get("Host", "").lower()
    if not _is_ours(re.sub(r":\d+$", "", host).strip("[]"), settings):
        abort(403, "This server does not go by that name. Its operator can add it: --allow-host.")
    origin = request.headers.get("Origin")
    if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
        abort(403, "The request came from another site.")
    elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if elsewhere and request.path != "/":
        abort(403, "The request came from another site.")


def protect(response: Response) -> Response:
    for name, value in _HEADERS.items():
        if name != _POLICY or name not in response.headers:
            response.headers[name] = value
    return response


def framed(response: Response) -> Response:
    """Let a map's page run within ours, in an origin of its own that can reach nothing."""
    sandbox = "sandbox allow-scripts allow-downloads; frame-ancestors 'self'"
    response.headers[_POLICY] = f"{PAGE_POLICY}; {sandbox}"
    return response


def _is_ours(name: str, settings: Settings) -> bool:
    if name in (host.lower() for host in ("localhost", settings.host, *settings.allow_host)):
        return True
    with suppress(ValueError):  # an address, unlike a name, cannot be made to point here
        return ipaddress.ip_address(name).is_loopback or settings.host in ("0.0.0.0", "::")
    return False
