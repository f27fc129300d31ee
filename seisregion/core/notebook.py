"""Results as tables in a notebook."""

import math
from collections.abc import Iterable, Mapping
from html import escape
from itertools import islice

MOST_ROWS = 10


def html_table(result: object, rows: Iterable[Mapping[str, object]], remark: str = "") -> str:
    """A result's first rows, under its `repr`. Text stays text, for MathJax too."""
    shown = list(islice(rows, MOST_ROWS + 1))
    lines = [_line("th", shown[0])] if shown else []
    lines += [_line("td", row.values()) for row in shown[:MOST_ROWS]]
    if len(shown) > MOST_ROWS:
        remark = f"Only the first {MOST_ROWS} rows are shown. {remark}"
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(repr(result).strip("<>"))}</p>'
        f"<table>{''.join(lines)}</table><p>{escape(remark)}</p></div>"
    )


def _line(tag: str, cells: Iterable[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(_text(cell))}</{tag}>' for cell in cells)}</tr>"


def _text(cell: object) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return "unknown"
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 100 else f"{cell:.3g}"
    return str(cell)
