"""Hazard curves on rock: ESHM20 from EFEHR, and the USGS's National Seismic Hazard Model.

Only the model's own grid nodes are asked for, so that no building's place is sent.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from seisregion.core.arrays import Bounds, Floats
from seisregion.core.countries.gazetteer import countries_at, country_at
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Progress
from seisregion.core.vocabulary import DESIGN_RETURN_PERIOD_YEARS, measure_name
from seisregion.services.client import ServiceClient
from seisregion.services.settings import ServiceSettings

_PERIODS_S = (0.0, 0.2, 0.5, 1.0, 2.0)
_MOST_NODES = 120
_FEWEST_LEVELS = 5
_HIGHEST_LEVEL_G = 20
_HIGHEST_475_G = (1.8, 4.5)  # of the PGA, and of any SA
_NO_CONTENT, _NOT_FOUND = 204, 404
_ESHM20_BOUNDS = (-32.0, 34.0, 45.0, 72.0)
_BESIDE_ESHM20 = ("DZ", "MA", "TN", "LY", "SY", "LB", "IQ", "IR", "GE", "AM", "AZ", "GL")
_NSHM_BOUNDS = {
    "conus-2023": (-125.0, 24.4, -65.0, 50.0),
    "alaska-2023": (-180.0, 50.0, -129.0, 72.0),
    "hawaii-2021": (-161.0, 18.0, -154.0, 23.0),
    "prvi-2025": (-68.0, 17.0, -64.0, 19.5),
}
_NATIONAL_MAPS = {
    "CA": "Natural Resources Canada (earthquakescanada.nrcan.gc.ca)",
    "NZ": "GNS Science (nshm.gns.cri.nz)",
    "JP": "J-SHIS (j-shis.bosai.go.jp)",
    "AU": "Geoscience Australia (ga.gov.au)",
}


@dataclass(frozen=True)
class NodeCurve:
    """The probability of passing each level within some years."""

    level_g: Floats
    probability: Floats
    years: float


NodeReader = Callable[[ServiceClient, float, float], dict[str, NodeCurve]]


@dataclass(frozen=True)
class HazardModel:
    """A model, its service and its grid."""

    service: str
    setting: str
    credit: Mapping[str, str]
    step_degrees: float
    first_lon: float
    reach_km: float  # to the next node but one, since a coast's nearest may lie at sea
    read: NodeReader


def _checked(
    client: ServiceClient, period_s: float, levels: Any, values: Any, years: Any
) -> NodeCurve:
    if not all(type(each) in (int, float) for each in (*levels, *values, years)):
        raise TypeError
    level_g, probability = np.array(levels, float), np.array(values, float)
    is_curve = (
        _FEWEST_LEVELS <= len(level_g) == len(probability)
        and 1 <= years <= 100
        and level_g[0] > 0
        and (np.diff(level_g) > 0).all()
        and (np.diff(probability) <= 1e-6).all()
        and 0 <= probability.min() <= probability.max() <= 1
    )
    if not is_curve:
        raise client.unfit(
            Message(
                "it is no hazard curve, whose probabilities fall from at most 1 as its levels rise"
            )
        )
    often = probability >= -np.expm1(-years / DESIGN_RETURN_PERIOD_YEARS)
    if (
        level_g[-1] > _HIGHEST_LEVEL_G
        or level_g[0] >= 1
        or level_g[often].max(initial=0) > _HIGHEST_475_G[period_s > 0]
    ):
        raise client.unfit(Message("its levels are not in g"))
    return NodeCurve(level_g, probability, float(years))


def _eshm20(client: ServiceClient, lon: float, lat: float) -> dict[str, NodeCurve]:
    curves: dict[str, NodeCurve] = {}
    for period_s in _PERIODS_S:
        measure = f"SA[{period_s:.2f}s]" if period_s else "PGA"
        query = {"modelid": 81, "imt": measure, "lat": lat, "lon": lon}
        query |= {
            "soiltype": "rock_vs30_800ms-1",
            "aggregationtype": "arithmetic",
            "aggregationlevel": 0.5,
        }
        reply = client.ask("/curves", query, also=() if curves else (_NO_CONTENT, _NOT_FOUND))
        content = {"curves": []} if reply.status != 200 else client.json_of(reply)
        if content["curves"] == [] and not curves:
            break  # at sea
        (mean,) = (each for each in content["curves"] if each["aggregation_type"] == "arithmetic")
        stated = content | mean
        if str(stated.get("unit") or stated.get("units") or "g").lower() != "g":
            raise client.unfit(Message("its levels are not in g"))
        if stated.get("imt", measure) != measure:
            raise ValueError
        levels, values = ([point[key] for point in mean["points"]] for key in ("iml", "poe"))
        curves[measure_name(period_s)] = _checked(
            client, period_s, levels, values, stated["investigation_time"]
        )
    return curves


def _nshm(model: str) -> NodeReader:
    def read(client: ServiceClient, lon: float, lat: float) -> dict[str, NodeCurve]:
        content = client.json_of(client.ask(f"/{model}/dynamic/hazard/{lon:g}/{lat:g}/760"))
        if content["status"] != "success":
            raise ValueError
        given = {each["imt"]["value"]: each["data"] for each in content["response"]["hazardCurves"]}
        curves = {}
        for period_s in _PERIODS_S:
            measure = f"SA{period_s:.1f}".replace(".", "P") if period_s else "PGA"
            if measure in given or not period_s:
                (total,) = (
                    each["values"] for each in given[measure] if each["component"] == "Total"
                )
                in_a_year = (-np.expm1(-np.array(total["ys"]))).tolist()  # from annual rates
                curves[measure_name(period_s)] = _checked(
                    client, period_s, total["xs"], in_a_year, 1
                )
        return curves

    return read


def model_for(bounds: Bounds) -> HazardModel:
    """The model of the country that most of a box lies in."""
    west, south, east, north = bounds
    lon, lat = (west + east) / 2, (south + north) / 2
    spots = np.array(list(product(np.linspace(west, east, 5), np.linspace(south, north, 5))))
    on_land = countries_at(*spots.T) - Counter({"": len(spots)})
    iso = on_land.most_common(1)[0][0] if on_land else ""

    def holds(box: Bounds) -> bool:
        return box[0] <= lon <= box[2] and box[1] <= lat <= box[3]

    if iso and holds(_ESHM20_BOUNDS) and iso not in _BESIDE_ESHM20:
        credit = {
            "source": "European Seismic Hazard Model 2020 (Danciu et al. 2021), EFEHR",
            "licence": "CC BY 4.0",
        }
        return HazardModel("EFEHR", "efehr", credit, 0.1, 0.0821339, 13, _eshm20)
    for name, box in _NSHM_BOUNDS.items():
        if iso in ("US", "PR", "VI") and holds(box):
            credit = {
                "source": f"USGS National Seismic Hazard Model, {name}",
                "licence": "public domain",
            }
            return HazardModel("USGS", "usgs_hazard", credit, 0.05, 0.0, 6, _nshm(name))
    raise InputError(
        Message(
            "Hazard can be fetched only in Europe and the United States, and this place is "
            "elsewhere ({country:country}; latitude {lat:.2f}, longitude {lon:.2f}). Get a map "
            "from {agency}, or GEM's global map (globalquakemodel.org), and give that as the "
            "hazard. The manual's page Getting data lists more.",
            country=country_at(lon, lat)[1],
            lat=lat,
            lon=lon,
            agency=_NATIONAL_MAPS.get(iso)
            or Message("the national geological survey or building code"),
        )
    )


def nodes_over(model: HazardModel, bounds: Bounds) -> list[tuple[float, float]]:
    """The nearest node of every point of a box."""
    west, south, east, north = bounds
    step, first = model.step_degrees, model.first_lon
    columns = range(round((west - first) / step), round((east - first) / step) + 1)
    rows = range(round(south / step), round(north / step) + 1)
    if len(columns) * len(rows) > _MOST_NODES:
        raise InputError(
            Message(
                "This area spans {nodes:,} points of the hazard model, and at most {most} are "
                "asked for one by one. Fetch a smaller area, or download the model's maps as a "
                "whole.",
                nodes=len(columns) * len(rows),
                most=_MOST_NODES,
            )
        )
    return [(round(first + step * x, 7), round(step * y, 7)) for x, y in product(columns, rows)]


def fetch_curves(
    model: HazardModel,
    nodes: list[tuple[float, float]],
    settings: ServiceSettings,
    progress: Progress,
) -> dict[tuple[float, float], dict[str, NodeCurve]]:
    """By node and measure. The nodes that the model has nothing for are left out."""
    found, stage = {}, Message("Fetching the hazard")
    with ServiceClient(model.service, model.setting, settings, progress) as client:
        for done, node in enumerate(nodes):
            progress(stage, done, len(nodes))
            with client.strictly():
                if curves := model.read(client, *node):
                    found[node] = curves
        progress(stage, len(nodes), len(nodes))
        if not found:
            raise client.unfit(
                Message("it has no curve for this place, which may lie outside the model")
            )
        shapes = {
            tuple((measure, *curve.level_g, curve.years) for measure, curve in curves.items())
            for curves in found.values()
        }
        if (
            len(shapes) > 1
            or len({curve.years for curve in next(iter(found.values())).values()}) > 1
        ):
            raise client.unfit(Message("its curves differ in their levels or their years"))
    return found
