"""Start the Earth Engine client in this process, and put its errors into words that say what to do."""

import os
import threading
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar
from urllib.parse import urlsplit

from geoda.core.errors import InputError
from geoda.sources.catalog.schema import Service
from geoda.sources.catalog.services import web
from geoda.sources.catalog.services.web import ServiceError

T = TypeVar("T")

NO_ACCOUNT = "`geoda init` writes a recipe that needs no account."
SIGN_IN = f"Earth Engine needs you to sign in: run `earthengine authenticate`, then try again. {NO_ACCOUNT}"
NO_PROJECT = (
    "Earth Engine needs a Google Cloud project. Register one at "
    "https://code.earthengine.google.com/register, "
    f"then run `earthengine set_project NAME` or set GEODA_EARTH_ENGINE_PROJECT. {NO_ACCOUNT}"
)
NOT_ENABLED = (
    "This Cloud project may not use Earth Engine. Register it and enable the Earth Engine API, "
    "or name another in GEODA_EARTH_ENGINE_PROJECT."
)
NO_QUOTA = (
    "Earth Engine still refuses after several tries: the project's quota is used up. Wait, use fewer "
    "workers, "
    f"or raise the quota in the Cloud console. {web.RESUME}"
)
_TOO_LARGE = ("must be less than or equal to", "memory limit exceeded", "computation timed out", "too large")

_started: Service | None = None
_starting = threading.Lock()


class AccountError(InputError):
    """No request can pass until the user signs in, or names a project."""


class TooLarge(ServiceError):
    """A request that may pass once it is split."""


def call(service: Service, request: Callable[[Any], T]) -> T:
    """Run `request(ee)`. The client itself retries 429, 5xx and broken connections, with back-off."""
    import ee
    from google.auth.exceptions import RefreshError, TransportError
    from googleapiclient.errors import HttpError
    from httplib2 import HttpLib2Error

    try:
        _start(service)
        with web.slot(service):
            return request(ee)
    except RefreshError:
        raise AccountError(SIGN_IN) from None
    except (ee.EEException, HttpError) as error:
        raise _explained(error, service) from None
    except (OSError, TransportError, HttpLib2Error) as error:
        raise web.failure(service.url, error) from None


def _start(service: Service) -> None:
    import ee

    global _started
    with _starting:
        if ee.data.is_initialized():
            if _started in (None, service):  # None: the user started it, with their own settings
                return
            ee.Reset()
        try:
            with _without_google(service):
                ee.Initialize(_credentials(service), url=service.url, project=service.project)
            ee.data.setMaxRetries(service.retries)
            ee.data.setDeadline(service.timeout_s * 1000)
        except BaseException:
            ee.Reset()  # a failed start leaves the client marked as ready
            raise
        _started = service


def _is_google(service: Service) -> bool:
    address = urlsplit(service.url)
    return address.scheme == "https" and (address.hostname or "").endswith(".googleapis.com")


def _credentials(service: Service) -> Any:
    """The stored sign-in goes to Google only. Another address gets the token that was given, or a blank."""
    from google.oauth2.credentials import Credentials

    token = os.environ.get("GEODA_EARTH_ENGINE_TOKEN")
    if not token and _is_google(service):
        return "persistent"
    return Credentials(token or "anonymous")


def _without_google(service: Service) -> Any:
    """The client asks Google for its list of retired assets, whichever server it is pointed at."""
    from unittest.mock import patch

    if _is_google(service):
        return nullcontext()
    return patch("ee.deprecation.InitializeDeprecatedAssets", lambda: None)


def _explained(error: Exception, service: Service) -> Exception:
    said = web.without_secrets(str(error))
    response = getattr(error, "resp", None) or getattr(error.__context__, "resp", None)
    status, text = getattr(response, "status", None), said.lower()
    if status == 401 or "please authorize" in text:
        return AccountError(SIGN_IN)
    if "no project found" in text:
        return AccountError(NO_PROJECT)
    if status == 429 or "quota" in text or "too many concurrent" in text:
        return ServiceError(f"{NO_QUOTA}\nIt said: {said}")
    if status == 403 or "has not been used in project" in text or "not registered" in text:
        return AccountError(f"{NOT_ENABLED}\nIt said: {said}")
    if any(fragment in text for fragment in _TOO_LARGE):
        return TooLarge(f"Earth Engine cannot compute even one pixel of this. It said: {said}")
    if status is not None and status >= 500:
        return web.failure(service.url, said)
    return InputError(
        f"Earth Engine refused a request: {said}\nCheck the names of the collection and its bands."
    )
