"""What the back ends share: a cap on requests, retries, and keeping secrets out of messages."""

import logging
import re
import threading
import time
import warnings
from collections.abc import Callable
from math import ceil
from typing import TYPE_CHECKING, Any

from geoda.sources.catalog.schema import Service

if TYPE_CHECKING:
    from urllib3.util import Retry

BACKOFF_S = 1.0  # doubled at each retry
RESUME = "What has been fetched is kept, so run the command again to go on."

_slots: dict[tuple[str, int], threading.Semaphore] = {}


class ServiceError(OSError):
    """A service failed, through no fault of the recipe. Commands exit with 1, without a traceback."""


def slot(service: Service) -> threading.Semaphore:
    """Held for each request, to cap how many this process makes at once."""
    return _slots.setdefault((service.url, service.concurrency), threading.Semaphore(service.concurrency))


def retry_policy(service: Service) -> "Retry":
    from urllib3.util import Retry

    return Retry(
        total=service.retries,
        backoff_factor=BACKOFF_S,
        status_forcelist=(429, 500, 502, 503, 504),
        allowed_methods=None,  # searches are POSTs, and as safe to repeat as a GET
        raise_on_status=False,
    )


def get_json(service: Service, url: str, parameters: dict[str, Any] | None = None) -> Any:
    import requests

    def ask() -> Any:
        with requests.Session() as session:
            session.mount(url, requests.adapters.HTTPAdapter(max_retries=retry_policy(service)))
            answer = session.get(url, params=parameters, timeout=service.timeout_s)
        if not answer.ok:
            raise OSError(f"HTTP {answer.status_code}, {answer.text}")
        return answer.json()

    return to_the_end(service, url, ask, OSError)


def to_the_end(service: Service, url: str, ask: Callable[[], Any], *errors: type[Exception]) -> Any:
    """Ask again where an answer breaks off, the one passing fault that `retry_policy` cannot see."""
    for _ in range(service.retries + 1):
        try:
            return ask()
        except errors as error:
            cause = str(error)[:400]
            if "Connection broken" not in cause:
                break
    raise failure(url, cause)


def read_raster(
    service: Service,
    link: str,
    reader: Callable[[str], Any],
    sign: Callable[[str | None], str] = lambda _: "",
) -> Any:
    """Run `reader(token)`. After a failure `sign(token)` gives a new one, as it may have expired."""
    import rasterio
    from rasterio._err import CPLE_BaseError

    quieten_readers()
    options = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_HTTP_TIMEOUT": ceil(service.timeout_s)}
    token = None
    for attempt in range(service.retries + 1):
        time.sleep(BACKOFF_S * (2**attempt // 4))  # no wait before the first retry, which a new token cures
        token = sign(token)
        try:
            with slot(service), rasterio.Env(**options):
                return reader(token)
        except (rasterio.errors.RasterioError, CPLE_BaseError) as error:
            cause = str(error).replace(token, "") if token else str(error)
            options["CPL_VSIL_CURL_NON_CACHED"] = "/vsicurl/http"  # or GDAL remembers that the link failed
    raise failure(link, cause)


def failure(url: str, cause: object) -> ServiceError:
    return ServiceError(
        without_secrets(
            f"{url} did not answer properly: {cause}\nCheck the connection and the address. {RESUME}"
        )
    )


def without_secrets(text: str) -> str:
    """Text with the query, user and password cut out of every link."""
    return re.sub(r"\?[^\s'\"]*=[^\s'\"]*", "", re.sub(r"://[^/\s@]+@", "://", text))


def quieten_readers() -> None:
    """The readers log each link that fails, token and all, and warn of their own scratch arrays.

    It is called before every read, as a reader may have been imported since the last.
    """
    warnings.filterwarnings("ignore", "Dataset has no geotransform", module="rasterio.warp")
    for name in list(logging.root.manager.loggerDict):
        if name.startswith(("rasterio", "odc")):
            logging.getLogger(name).addFilter(_redact)  # a logger keeps one copy of a filter


def _redact(record: logging.LogRecord) -> bool:
    record.msg, record.args = without_secrets(record.getMessage()), None
    record.exc_info = None
    return not record.msg.startswith("Failed to load")  # it is tried again, and told if it never works
