"""Where each service is."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from seisregion.core.schema import Schema


def _is_address(text: str) -> str:
    parts = urlsplit(text.strip())
    if (
        parts.scheme not in ("http", "https")
        or not parts.hostname
        or parts.query
        or parts.port == 0
    ):
        raise ValueError("give an address that starts with http:// or https://, and has no ?")
    if parts.username:
        raise ValueError("leave out the user and password, which the results would then hold")
    return text.strip().rstrip("/")


Address = Annotated[str, AfterValidator(_is_address)]


class ServiceSettings(Schema):
    """The table `[services]`."""

    overpass: Address = "https://overpass-api.de/api/interpreter"
    efehr: Address = "https://efehr-services.ethz.ch/hazard/api/v1"
    usgs_hazard: Address = "https://earthquake.usgs.gov/ws/nshmp"
    usgs_events: Address = "https://earthquake.usgs.gov/fdsnws/event/1"
    ingv_events: Address = "https://webservices.ingv.it/fdsnws/event/1"
    ingv_shakemaps: Address = "https://shakemap.ingv.it/data"
    time_limit_s: float = Field(default=240, gt=0, le=3600)  # of one request
    retry_wait_s: float = Field(default=5, ge=0, le=300)
