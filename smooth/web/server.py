"""The application under Waitress."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from smooth.errors import InputError
from smooth.utils.extras import needed
from smooth.web.app import create_app
from smooth.web.jobs import PREVIEWS, Jobs
from smooth.web.settings import Settings


@contextmanager
def serving(settings: Settings) -> Iterator[tuple[str, Callable[[], None]]]:
    """Yield the address, and a function that serves until it is interrupted."""
    waitress, port = needed("waitress"), settings.port
    with closing(Jobs(settings)) as jobs:
        try:
            server = waitress.create_server(
                create_app(settings, jobs),
                host=settings.host,
                port=port,
                threads=PREVIEWS + 8,  # a preview holds its thread while it waits
                # Waitress's own refusal is curt, so the application answers what is near the limit.
                max_request_body_size=2 * settings.upload_bytes + 2**24,
                ident="smooth",
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot listen on {settings.host}, port {port}: {cause}") from None
        with closing(server):
            listening = getattr(server, "effective_listen", None)
            port = listening[0][1] if listening else server.effective_port
            host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
            yield f"http://{f'[{host}]' if ':' in host else host}:{port}/", server.run
