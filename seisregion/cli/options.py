"""Arguments and options that several commands share."""

import re
from pathlib import Path
from typing import Annotated, Any, get_type_hints

from typer import Argument, Option
from typer.core import TyperCommand


class DecimalCommas(TyperCommand):
    """A command whose numbers may have a decimal comma, unless it could mark thousands."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        hints = get_type_hints(self.callback)
        counts = {
            flag: option.nargs
            for option in self.params
            for flag in option.opts
            if "float" in str(hints.get(option.name or ""))
        }
        plain, left, is_place = [], 0, False
        for arg in args:
            flag, equals, value = arg.rpartition("=")
            has_comma = (left or flag in counts) and re.fullmatch(r"-?\d+,\d+([eE]-?\d+)?", value)
            if has_comma and (is_place or not re.fullmatch(r"[1-9]\d{0,2},\d{3}", value)):
                arg = flag + equals + value.replace(",", ".")
            left = counts.get(arg, max(left - 1, 0))
            is_place = left == 2 or (is_place and left > 0)
            plain.append(arg)
        return super().parse_args(ctx, plain)


Buildings = Annotated[
    Path, Argument(help="A building layer: GeoPackage, Shapefile, GeoJSON, Parquet, CSV, XLSX ...")
]
RunFolder = Annotated[Path, Argument(metavar="RUN_DIR", help="The folder of an earlier run.")]
Out = Annotated[Path, Option(metavar="DIR", help="Where the results go.")]
Config = Annotated[
    Path | None, Option(metavar="FILE", help="A TOML settings file, such as `inspect` writes.")
]
Fragility = Annotated[
    Path | None,
    Option(metavar="FILE", help="Your own curves (CSV or NRML), picked by each row's taxonomy."),
]
Formats = Annotated[
    str | None,
    Option(metavar="LIST", help="Any of parquet,gpkg,csv,xlsx,map,report. All by default."),
]
Crs = Annotated[
    str | None, Option(metavar="CODE", help="The CRS of a layer that has none, such as EPSG:3794.")
]
Country = Annotated[
    str | None,
    Option(metavar="NAME", help="Whose codes, buildings and prices. By default, the location's."),
]
Population = Annotated[
    str | None,
    Option(
        metavar="N|FILE", help="Residents: a number, a table by district, polygons or a raster."
    ),
]
Workers = Annotated[
    int | None, Option(metavar="N", help="Local dask workers. One for each core by default.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on an existing dask cluster.")
]


def panel_option(panel: str, metavar: str, text: str, *names: str) -> Any:
    """An option that `--help` lists under a heading of its own."""
    return Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


Direction = Annotated[
    str | None, Option(metavar="x|y", help="One direction. By default the weaker of the two.")
]
Records = Annotated[
    Path | None,
    panel_option("Records", "DIR", "Your own: PEER AT2, ESM or columns. Simulated by default."),
]
Spectrum = Annotated[
    str | None,
    panel_option("Records", "NAME", "Select or simulate them for: eurocode or conditional."),
]
Count = Annotated[int | None, panel_option("Records", "N", "How many to use.")]
Magnitude = Annotated[float | None, panel_option("Records", "M", "Of a conditional spectrum.")]
Distance = Annotated[float | None, panel_option("Records", "KM", "Of a conditional spectrum.")]
Epsilon = Annotated[
    float | None, panel_option("Records", "E", "Its standard deviations above the median.")
]
GroundMotionModel = Annotated[
    str | None,
    panel_option(
        "Records", "NAME", "akkar_bommer_2010 (default), bindi_2011 or sabetta_pugliese_1996."
    ),
]
Mechanism = Annotated[
    str | None, panel_option("Records", "NAME", "normal, reverse, strike_slip or unknown.")
]
Site = Annotated[
    tuple[float, float] | None,
    panel_option("Site", "LON LAT", "Where to read a hazard map or grid."),
]
Soil = Annotated[
    str | None, panel_option("Site", "A-E", "Ground type, for the hazard and for spectra.")
]
MechanicsOnly = Annotated[
    bool,
    Option(
        "--mechanics-only", help="The archetypes as analysed, with no update from observed damage."
    ),
]
Language = Annotated[
    str | None, Option(metavar="CODE", help="Of the pages: en, it or sl (model-translated).")
]
Survey = Annotated[
    Path | None, Option(metavar="FILE", help="A filled sheet from `survey`, joined by id.")
]
LayerOrPlace = Annotated[
    Path | None, Argument(help="A building layer: GeoPackage, Shapefile, GeoJSON, CSV, XLSX ...")
]
Place = Annotated[
    str | None, Option(metavar="NAME", help="Fetch what is not given, for a town or a box.")
]
