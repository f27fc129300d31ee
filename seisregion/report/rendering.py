"""Self-contained HTML pages, from the templates beside this file.

A page's template extends `base.html`. Values are escaped and are never evaluated, so users'
text is safe to pass. The functions of `wording` are there as filters, and `tr` translates. A
`Message` or a `Note` is translated where it is shown.
"""

from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from seisregion import __version__
from seisregion.core.notes import Note
from seisregion.report import wording
from seisregion.report.language import language, local, tr_markup, translated

Table = tuple[list[str], list[list[str]]]  # headers and rows

_FILTERS = (
    wording.about,
    wording.capitalised,
    wording.chance,
    wording.chance_in_50_years,
    wording.counted,
    wording.few,
    wording.few_range,
    wording.figure,
    wording.figure_range,
    wording.from_to,
    wording.label,
    wording.listed,
    wording.money,
    wording.one_in,
    wording.percent,
    wording.scientific,
    wording.whole,
    local,
)


def said(value: object) -> object:
    """A value as a page shows it."""
    return translated(value.words if isinstance(value, Note) else value)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=said,
        extensions=["jinja2.ext.do"],
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update({function.__name__: function for function in _FILTERS})
    environment.filters["said"] = said
    environment.globals.update(version=__version__, tr=tr_markup, language=language)
    return environment


def render_page(
    template: str | Path, functions: Iterable[Callable[..., object]] = (), /, **context: object
) -> str:
    """Fill a template, which may call the functions. The base page needs a `title`."""
    context |= {function.__name__: function for function in functions}
    if isinstance(template, Path):
        return _environment().from_string(template.read_text("utf-8")).render(context)
    return _environment().get_template(template).render(context)
