"""Polite requests: one at a time, under our own name, within limits, and with a few retries."""

import json
import ssl
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self
from urllib.parse import urljoin, urlsplit

import certifi
import httpx

import seisregion
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Progress, no_progress
from seisregion.services.settings import ServiceSettings

MOST_BYTES = 400 << 20
_TRIES = 3
_MOST_REDIRECTS = 4
_CONNECT_S = 15
_LONGEST_WAIT_S = 120
_TOO_MANY, _BUSY = 429, (500, 502, 503, 504)
_WAITS_WHEN_TOO_MANY = 6  # Overpass asks for 30 s
_LOOPBACK = ("127.0.0.1", "localhost", "::1")

_MISREAD: tuple[type[Exception], ...] = (
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    OverflowError,
)

CUT_SHORT = Message("it is cut short, or not in the expected form")


class ServiceError(InputError):
    """A service that gave no whole, usable reply."""


class UnreachableError(ServiceError):
    """One that gave none at all, or only said that it is busy."""


class TooMuchError(ServiceError):
    """A request that was too large for it, or for us."""


@dataclass(frozen=True)
class Reply:
    """A whole reply."""

    status: int
    body: bytes
    headers: Mapping[str, str]


class ServiceClient:
    """For one service, which `setting` names. It calls no other host."""

    def __init__(
        self, name: str, setting: str, settings: ServiceSettings, progress: Progress = no_progress
    ) -> None:
        self.name, self.setting, self.address = name, setting, str(getattr(settings, setting))
        self._settings, self._progress = settings, progress

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if "_http" in vars(self):
            self._http.close()

    @cached_property
    def _http(self) -> httpx.Client:
        trusted = ssl.create_default_context()  # the system's own, which an office may add to
        trusted.load_verify_locations(certifi.where())
        return httpx.Client(
            headers={"User-Agent": f"seisregion/{seisregion.__version__} (seismic risk of towns)"},
            timeout=httpx.Timeout(self._settings.time_limit_s, connect=_CONNECT_S),
            verify=trusted,
            trust_env=urlsplit(self.address).hostname not in _LOOPBACK,
        )

    def unfit(self, fault: str) -> ServiceError:
        """The error for a reply that is not what this service gives."""
        return ServiceError(
            Message(
                "The reply of {service} can't be used: {fault}. Nothing of it was saved. A proxy "
                "or a login page may be in the way, or the service may have changed: open "
                "{address} in a browser, or name a mirror as {setting} under [services].",
                service=self.name,
                fault=fault,
                address=self.address,
                setting=self.setting,
            )
        )

    @contextmanager
    def strictly(self, *also: type[Exception]) -> Iterator[None]:
        """For taking a reply apart: a missing or mistyped part means that it is unfit."""
        try:
            yield
        except InputError:
            raise
        except _MISREAD + also:
            raise self.unfit(CUT_SHORT) from None

    def json_of(self, reply: Reply) -> dict[str, Any]:
        """A reply as a JSON object."""
        try:
            content = json.loads(reply.body)
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict):
            is_page = reply.body.lstrip().startswith(b"<")
            raise self.unfit(Message("it is a web page") if is_page else CUT_SHORT)
        return content

    def ask(
        self,
        path: str = "",
        query: Mapping[str, Any] | None = None,
        *,
        form: Mapping[str, str] | None = None,
        also: Collection[int] = (),
    ) -> Reply:
        """A reply with the status 200, or one of `also`. `path` may be a whole address."""
        url = path if "://" in path else self.address + path
        for attempt in range(1, _TRIES + 1):
            wait_s = self._settings.retry_wait_s * attempt
            try:
                reply = self._following(url, query, form)
            except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
                raise UnreachableError(
                    Message(
                        "{service} can't be reached at {address} ({cause}). Check the network, "
                        "and any proxy (HTTPS_PROXY). Files that were fetched before work offline.",
                        service=self.name,
                        address=self.address,
                        cause=str(error)[:150] or type(error).__name__,
                    )
                ) from None
            except httpx.TimeoutException:
                raise TooMuchError(
                    Message(
                        "{service} gave no whole reply within {limit_s:g} s. Try again later, or "
                        "raise time_limit_s under [services].",
                        service=self.name,
                        limit_s=self._settings.time_limit_s,
                    )
                ) from None
            except httpx.InvalidURL:
                raise self.unfit(Message("it names an address that is not valid")) from None
            except httpx.HTTPError:
                fault = Message("the download broke off")
            else:
                if reply.status == httpx.codes.OK or reply.status in also:
                    return reply
                if reply.status not in (_TOO_MANY, *_BUSY):
                    raise self.unfit(Message("it has the status {status}", status=reply.status))
                fault = Message("it is busy or down (status {status})", status=reply.status)
                wait_s *= _WAITS_WHEN_TOO_MANY if reply.status == _TOO_MANY else 1
                asked = reply.headers.get("retry-after", "")
                wait_s = min(float(asked) if asked.isdecimal() else wait_s, _LONGEST_WAIT_S)
            if attempt < _TRIES:
                self._progress(
                    Message("Waiting to ask {service} again", service=self.name), attempt, _TRIES
                )
                time.sleep(wait_s)
        raise UnreachableError(
            Message(
                "{service} failed {tries} times: {fault}. Nothing of it was saved. Try again in a "
                "few minutes, or name a mirror as {setting} under [services].",
                service=self.name,
                tries=_TRIES,
                fault=fault,
                setting=self.setting,
            )
        )

    def _following(
        self, url: str, query: Mapping[str, Any] | None, form: Mapping[str, str] | None
    ) -> Reply:
        for _ in range(_MOST_REDIRECTS):
            if not self._is_own(url):
                raise self.unfit(
                    Message("it points to another address, {address}", address=url[:200])
                )
            reply = self._once(url, query, form)
            if not (httpx.codes.is_redirect(reply.status) and "location" in reply.headers):
                return reply
            url, query = urljoin(url, reply.headers["location"]), None
        raise self.unfit(Message("it has the status {status}", status=reply.status))

    def _is_own(self, url: str) -> bool:
        """The same place, or the same host over HTTPS."""
        own, other = httpx.URL(self.address), httpx.URL(url)
        return (
            other.host == own.host
            and other.port == own.port
            and other.scheme in (own.scheme, "https")
        )

    def _once(
        self, url: str, query: Mapping[str, Any] | None, form: Mapping[str, str] | None
    ) -> Reply:
        deadline, body = time.monotonic() + self._settings.time_limit_s, bytearray()
        with self._http.stream("POST" if form else "GET", url, params=query, data=form) as reply:
            for chunk in reply.iter_bytes():
                body += chunk
                if len(body) > MOST_BYTES:
                    raise TooMuchError(
                        Message(
                            "The reply of {service} is over {megabytes} MB, and was dropped. Ask "
                            "for less.",
                            service=self.name,
                            megabytes=MOST_BYTES >> 20,
                        )
                    )
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("")
        return Reply(reply.status_code, bytes(body), reply.headers)
