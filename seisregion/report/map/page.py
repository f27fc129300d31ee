"""The map of a run: one folium page with its own Leaflet, scripts and data, which works offline."""

import base64
import re
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import folium
import pyarrow as pa
from xstatic.pkg import leaflet

from seisregion.core.errors import InputError
from seisregion.regional.run_folder import Run
from seisregion.report.language import language_script
from seisregion.report.map.content import map_blocks, with_plain_types
from seisregion.report.rendering import render_page

ASSETS = Path(__file__).with_name("assets")
LEAFLET = Path(leaflet.BASE_DIR)
# One scope holds them all, in this order.
_SCRIPTS = (
    "dom",
    "language",
    "wording",
    "unpack",
    "outlines",
    "stock",
    "painter",
    "areas",
    "legend",
    "totals",
    "filters",
    "export",
    "list",
    "curves",
    "command",
    "card",
    "main",
)
_STYLES = ("map", "panel", "key", "card", "small")
_HEAD = (
    '<meta name="viewport" content="width=device-width, initial-scale=1">'
    '<link rel="icon" href="data:,"><title>seisregion map</title>'
)

_DATA = "<!-- data -->"

__all__ = ["build_map", "save_map"]

_STREETS = {
    "url": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "credit": '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
}


class _Verbatim(folium.Element):
    """Text that goes into the page as it is. folium would evaluate it as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _RiskLayer(folium.MacroElement):
    """The canvas layer, its data and the panels round it."""

    def __init__(self, map_name: str, blocks: Mapping[str, str]) -> None:
        super().__init__()
        # A map may be rendered long after, in another language's time.
        self.panels, self.language = render_page("map_panels.html"), language_script()
        self.map_name = map_name
        self.blocks, self.defers_data = blocks, False

    def data(self) -> Iterator[str]:
        for name, block in self.blocks.items():
            yield f'<script type="text/plain" id="data-{name}">{block}</script>\n'

    def render(self, **kwargs: Any) -> Any:
        figure: Any = self.get_root()
        styles = _leaflet_styles() + "".join(_asset(f"{name}.css") for name in _STYLES)
        head = f"{_HEAD}<style>{styles}</style><script>{_leaflet_script()}</script>"
        data = _DATA if self.defers_data else "".join(self.data())
        code = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
        script = (
            f'(() => {{\n"use strict";\n{self.language}\n{code}\nstart({self.map_name});\n}})();'
        )
        # Fixed names let a second rendering replace the first.
        figure.header.add_child(_Verbatim(head), name="seisregion")
        figure.html.add_child(_Verbatim(self.panels), name="seisregion", index=0)
        figure.html.add_child(_Verbatim(data), name="seisregion-data")
        figure.script.add_child(_Verbatim(script), name="seisregion")


def offline_map(blocks: Mapping[str, str]) -> folium.Map:
    """The page for some packed blocks, whose names must be the product's own."""
    page = folium.Map(tiles=None, font_size="14px", zoom_control=False, zoom_snap=0.25)
    page.default_js, page.default_css = [], []
    page.glyphicons_css = ""
    page.add_child(_RiskLayer(page.get_name(), blocks))
    return page


def _asset(name: str) -> str:
    return (ASSETS / name).read_text("utf-8")


def _leaflet_script() -> str:
    return (LEAFLET / "leaflet.js").read_text("utf-8").partition("//# sourceMappingURL")[0]


def _leaflet_styles() -> str:
    def inline(match: re.Match[str]) -> str:
        image = base64.b64encode((LEAFLET / match[1]).read_bytes()).decode("ascii")
        return f"url(data:image/png;base64,{image})"

    styles = (LEAFLET / "leaflet.css").read_text("utf-8")
    return re.sub(r"url\((images/[\w-]+\.png)\)", inline, styles)


def build_map(
    run: Run,
    *,
    extra_columns: pa.Table | Mapping[str, Any] | None = None,
    colour_by: str | None = None,
    basemap: bool | str = False,
    in_run_folder: bool = False,
) -> folium.Map:
    """Draw an assessment or a scenario.

    `extra_columns` hold a value for every row of the run. They show on a click, are exported,
    and can colour the map; one named `priority` (1 is first) also orders the list.
    `colour_by` is the first colouring: `collapse`, `deaths`, `target` (`damage` in a scenario),
    `structure`, `age`, `certainty`, `priority`, or an extra column.
    `basemap` opens the page with street tiles on: OpenStreetMap's, or those of a URL template.
    A page that is to lie `in_run_folder` holds no path, and finds the run from its own address.
    """
    tiles = {"url": basemap, "credit": ""} if basemap and isinstance(basemap, str) else _STREETS
    options = {
        "basemap": {**tiles, "on": bool(basemap)},
        "runFolder": None if in_run_folder else str(run.folder),
    }
    extra = _checked(run, pa.table({} if extra_columns is None else extra_columns))
    return offline_map(map_blocks(run, extra, colour_by, options))


def save_map(page: folium.Map, path: Path) -> None:
    """Write a map. `folium.Map.save` would hold several copies of its data in memory."""
    (layer,) = (each for each in page._children.values() if isinstance(each, _RiskLayer))
    layer.defers_data = True
    try:
        before, _, after = page.get_root().render().partition(_DATA)
    finally:
        layer.defers_data = False
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(chain([before], layer.data(), [after]))


def _checked(run: Run, extra: pa.Table) -> pa.Table:
    if extra.num_columns and extra.num_rows != run.summary["rows"]:
        raise InputError(
            f"The extra columns have {extra.num_rows:,} rows and the run has "
            f"{run.summary['rows']:,}. Give a value, or None, for every row, in the run's order."
        )
    for name in set(extra.column_names) & {*run.result_columns, "geometry"}:
        raise InputError(f"The run has a column {name!r} already. Rename the extra one.")
    return with_plain_types(extra)
