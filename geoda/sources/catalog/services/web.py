"""What the back ends share: a cap on requests, retries, and keeping secrets out of messages."""

import json
import logging
import re
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import ceil
from typing import TYPE_CHECKING, Any

from geoda.sources.catalog.schema import Service

if TYPE_CHECKING:
    from urllib3.util import Retry

BACKOFF_S = 1.0  # doubled at each retry
STALLED_BYTES_S = 100  # a transfer that stays below this for `timeout_s` is given up, however long it is
RESUME = "What has been fetched is kept, so run the command again to go on."

_GONE = re.compile(r"HTTP\D{0,20}4(04|10)")
_BUSY = re.compile(r"(HTTP|response_code)\D{0,20}(429|5\d\d)")
_IN_TRANSIT = re.compile(r"HTTP|CURL|response_code")

_slots: dict[tuple[str, int], threading.Semaphore] = {}


class ServiceError(OSError):
    """A service failed, through no fault of the recipe. Commands exit with 1, without a traceback."""


class RemoteFileError(ServiceError):
    """One file could not be read. The service's others may be sound."""

    cause = ""

    @property
    def lasting(self) -> bool:
        """The file is missing or damaged, as against the service being busy or out of reach."""
        return bool(_GONE.search(self.cause)) or not _IN_TRANSIT.search(self.cause)


@contextmanager
def advising(advice: str) -> Iterator[None]:
    """Add another way to the data to the message of a service that fails."""
    try:
        yield
    except ServiceError as error:
        if advice and advice not in str(error):
            error.args = (f"{error}\n{advice}",)
        raise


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


def get(service: Service, url: str, parameters: dict[str, Any] | None = None) -> bytes:
    """`timeout_s` limits each wait for more of the answer, not the whole of it."""
    import requests

    def ask() -> bytes:
        with requests.Session() as session:
            session.mount(url, requests.adapters.HTTPAdapter(max_retries=retry_policy(service)))
            answer = session.get(url, params=parameters, timeout=service.timeout_s)
        if not answer.ok:
            raise OSError(f"HTTP {answer.status_code}, {answer.text}")
        return answer.content

    return to_the_end(service, url, ask, OSError)


def get_json(service: Service, url: str, parameters: dict[str, Any] | None = None) -> Any:
    answer = get(service, url, parameters)
    try:
        return json.loads(answer)
    except ValueError:
        raise failure(url, f"it sent no JSON, but {answer[:80]!r}") from None


def to_the_end(service: Service, url: str, ask: Callable[[], Any], *errors: type[Exception]) -> Any:
    """Ask again where an answer breaks off or stalls half way, which `retry_policy` cannot see."""
    for _ in range(service.retries + 1):
        try:
            return ask()
        except errors as error:
            cause = str(error)[:400]
            if status := getattr(error, "status_code", None):
                cause = f"HTTP {status}, {cause}"
            if not re.search("Connection broken|Read timed out", cause) or "Max retries" in cause:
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
    options = {
        "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
        "GDAL_HTTP_CONNECTTIMEOUT": ceil(service.timeout_s),
        "GDAL_HTTP_LOW_SPEED_TIME": ceil(service.timeout_s),
        "GDAL_HTTP_LOW_SPEED_LIMIT": STALLED_BYTES_S,
    }
    token = None
    for attempt in range(service.retries + 1):
        time.sleep(BACKOFF_S * (2**attempt // 4))  # no wait before the first retry, which a new token cures
        token = sign(token)
        try:
            with slot(service), rasterio.Env(**options):
                return reader(token)
        except (rasterio.errors.RasterioError, CPLE_BaseError) as error:
            cause = without_secrets(_causes(error).replace(token, "") if token else _causes(error))
            options["CPL_VSIL_CURL_NON_CACHED"] = "/vsicurl/http"  # or GDAL remembers that the link failed
        if attempt and _GONE.search(cause):
            break
    unread = RemoteFileError(str(failure(link, cause)))
    unread.cause = cause
    raise unread


def _causes(error: BaseException | None) -> str:
    """rasterio says only "Read failed", and chains GDAL's reasons to that."""
    texts: list[str] = []
    while error is not None:
        text = str(error).strip().rstrip(".")
        if "See previous exception" not in text and not any(text in earlier for earlier in texts):
            texts.append(text)
        error = error.__cause__
    return "; ".join(texts) or "the read failed"


def failure(url: str, cause: object) -> ServiceError:
    if _BUSY.search(str(cause)):
        advice = "The service is down or busy: try later."
    elif _GONE.search(str(cause)):
        advice = "The service has nothing at that address."
    else:
        advice = "Check the connection and the address."
    return ServiceError(without_secrets(f"{url} did not answer properly: {cause}\n{advice} {RESUME}"))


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
