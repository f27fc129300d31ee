"""The look of every plot, and the plots of one building. Importing this loads matplotlib.

Figures are made without pyplot, so they need no screen and leave a notebook's own style alone.
"""

import base64
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from seisregion.core.arrays import Floats
from seisregion.core.messages import Message
from seisregion.core.vocabulary import STATES
from seisregion.report import scales
from seisregion.report.language import language, local, tr
from seisregion.report.wording import label
from seisregion.structures import MemberPlace, MemberResponse, Pushover
from seisregion.vulnerability.analysis.capacity import Capacity
from seisregion.vulnerability.analysis.fitting import Lognormal

INK = "#1d2733"
GREY = "#8a94a0"
LIGHT_GREY = "#d5dae0"
# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, RED, GREEN, *_ = SERIES = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
)
STATE_COLOURS = scales.STATE_COLOURS

FULL_WIDTH_IN = 8.4
HALF_WIDTH_IN = 4.2

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "font.size": 9,
    "grid.color": "#e8ebef",
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "svg.hashsalt": "seisregion",  # the same figure gives the same bytes
    "text.color": INK,
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}

# By position in DAMAGE_LEVELS. Size repeats what colour says, for readers who can't tell it.
_DAMAGE_COLOURS = (LIGHT_GREY, *STATE_COLOURS.values())
_DAMAGE_NAMES = (
    "",
    Message("Yielded"),
    Message("Past peak"),
    Message("Near collapse"),
    Message("Broken"),
)
_DAMAGE_SIZES = (0, 3.5, 4.5, 5.5, 6.5)
_PANELS = {"pier", "spandrel", "wall"}  # drawn at their depth; the rest are lines
_DIAGONALS = {"infill", "brace"}
_JOINT_COLOUR = "#eceff2"
_SHOWN_SWAY = 0.12  # of the height
_MOST_FRAMES = 4


@contextmanager
def styled_figure(width_in: float = HALF_WIDTH_IN, height_in: float = 3.0) -> Iterator[Figure]:
    """An empty figure. Draw on it inside the `with` block."""
    with matplotlib.rc_context(_STYLE):
        yield Figure(figsize=(width_in, height_in), layout="constrained")


def plain(text: str) -> str:
    """Users' text, made safe for a label: matplotlib reads text between dollars as a formula."""
    return text.replace("$", r"\$")


def percent_tick(share: float, _: object) -> str:
    """The label of a share on an axis."""
    return local(100 * share, ".3g") + language().percent_sign


def inline_image(figure: Figure, description: str) -> Markup:
    """The figure as an `<img>` that needs no other file. Screen readers read the description."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            axis.set_major_formatter(lambda value, _: local(round(value, 12) + 0, ",.10g"))
    drawing = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(drawing.getvalue()).decode("ascii")
    return Markup('<img alt="{}" src="data:image/svg+xml;base64,{}">').format(description, encoded)


def _side_by_side(pushover: Pushover, sway_m: float) -> dict[int, float]:
    """How far to shift each frame that is drawn, so that none overlaps the next."""
    shifts, right_m = {}, 0.0
    for frame in sorted({member.place.frame for member in pushover.members})[:_MOST_FRAMES]:
        places = [member.place for member in pushover.members if member.place.frame == frame]
        along = [end[0] for place in places for end in (place.start_m, place.end_m)]
        margin_m = max((p.depth_m for p in places if p.kind in _PANELS), default=0) / 2
        shifts[frame] = right_m + margin_m - min(along)
        right_m += np.ptp(along) + 2 * margin_m + sway_m + 2.5
    return shifts


def _outline(place: MemberPlace) -> Floats:
    """A member's two ends, or the four corners of a panel."""
    ends = np.array([place.start_m, place.end_m], dtype=float)
    if place.kind not in _PANELS:
        return ends
    along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    half = np.array([-along[1], along[0]]) * place.depth_m / 2
    return np.array([ends[0] - half, ends[1] - half, ends[1] + half, ends[0] + half])


def _hinges(member: MemberResponse, ends: Floats, step: int) -> list[tuple[Floats, int, bool]]:
    """Each spring's position, its damage, and whether it fails in shear."""
    shares = (0.12, 0.88) if len(member.failure) == 2 else (0.5,) * len(member.failure)
    return [
        (ends[0] + share * (ends[1] - ends[0]), int(level), failure == "shear")
        for share, level, failure in zip(shares, member.damage[step], member.failure, strict=True)
    ]


def _draw(axes: Axes, pushover: Pushover, step: int, magnify: float) -> bool:
    """Draw the members at a step. Returns whether any damaged hinge is one of shear."""
    levels_m = np.append(0, np.cumsum(pushover.storey_heights_m))
    sway_m = magnify * np.append(0, pushover.floor_displacement_m[step])
    shifts = _side_by_side(pushover, sway_m.max())

    def moved(place: MemberPlace) -> Floats:
        points = _outline(place)
        points[:, 0] += shifts[place.frame] + np.interp(points[:, 1], levels_m, sway_m)
        return points

    lines, diagonals, panels, joints, hinges = [], [], [], [], []
    for member in (member for member in pushover.members if member.place.frame in shifts):
        points = moved(member.place)
        if member.place.kind == "pier":  # with the rigid masonry above and below it
            x, (low_m, high_m) = member.place.start_m[0], levels_m[member.place.storey - 1 :][:2]
            joints.append(moved(replace(member.place, start_m=(x, low_m), end_m=(x, high_m))))
        colour = _DAMAGE_COLOURS[member.damage[step].max(initial=0)]
        if member.place.kind in _PANELS:
            panels.append((points, colour))
        elif member.place.kind in _DIAGONALS:
            diagonals.append((points, colour))
        else:
            lines.append(points)
            hinges += [hinge for hinge in _hinges(member, points, step) if hinge[1]]
    axes.add_collection(LineCollection(lines, colors=INK, linewidths=0.9, zorder=2))
    axes.add_collection(
        LineCollection([d[0] for d in diagonals], colors=[d[1] for d in diagonals], linewidths=2)
    )
    axes.add_collection(PolyCollection(joints, facecolors=_JOINT_COLOUR, zorder=0.5))
    faces = [panel[1] for panel in panels]
    axes.add_collection(
        PolyCollection([p[0] for p in panels], facecolors=faces, edgecolors=INK, lw=0.5)
    )
    for level, shear in sorted({hinge[1:] for hinge in hinges}):
        x, y = np.array([hinge[0] for hinge in hinges if hinge[1:] == (level, shear)]).T
        axes.plot(x, y, "D" if shear else "o", c=_DAMAGE_COLOURS[level], ms=_DAMAGE_SIZES[level])
    axes.axhline(0, color=GREY, linewidth=1)
    axes.autoscale()
    axes.set(aspect="equal", ylabel=tr("Height (m)"), xticks=[])
    axes.grid(False)
    axes.spines["bottom"].set_visible(False)
    return any(hinge[2] for hinge in hinges)


def plot_structure(pushover: Pushover) -> Figure:
    """The distinct frames or walls of the plane model, side by side."""
    with styled_figure() as figure:
        _draw(figure.subplots(), pushover, 0, 0.0)
    return figure


def plot_damage(pushover: Pushover, roof_m: float) -> Figure:
    """Damage on the deformed structure, when the pushover reaches a roof displacement."""
    pushed_m = pushover.roof_displacement_m
    step = int(np.clip(np.searchsorted(pushed_m, roof_m), 1, len(pushed_m) - 1))
    magnify = max(round(_SHOWN_SWAY * pushover.storey_heights_m.sum() / pushed_m[step]), 1)
    with styled_figure() as figure:
        axes = figure.subplots()
        has_shear = _draw(axes, pushover, step, magnify)
        axes.set_xlabel(
            tr(
                "Roof at {pushed_m:.3g} m; sway drawn × {magnify}",
                pushed_m=pushed_m[step],
                magnify=magnify,
            )
        )
        keys = [
            Line2D([], [], ls="", marker="o", c=colour, ms=size, label=tr(name))
            for name, colour, size in zip(
                _DAMAGE_NAMES, _DAMAGE_COLOURS, _DAMAGE_SIZES, strict=True
            )
            if size
        ]
        if has_shear:
            keys.append(Line2D([], [], ls="", marker="D", c=GREY, ms=4, label=tr("In shear")))
        figure.legend(
            handles=keys,
            loc="outside lower center",
            ncols=5,
            columnspacing=0.2,
            handletextpad=0,
            fontsize=8,
        )
    return figure


def _draw_curve(axes: Axes, capacity: Capacity, colour: str, name: str) -> None:
    pushover = capacity.pushover
    axes.plot(pushover.roof_displacement_m, pushover.base_shear_kn, c=colour, label=plain(name))


def _finish_pushover(axes: Axes) -> None:
    axes.set(xlabel=tr("Roof displacement (m)"), ylabel=tr("Base shear (kN)"))
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)


def _shear_at(capacity: Capacity, roof_m: Floats) -> Floats:
    pushover = capacity.pushover
    return np.interp(roof_m, pushover.roof_displacement_m, pushover.base_shear_kn, right=0)


def plot_idealisation(capacity: Capacity) -> Figure:
    """A pushover curve, the lines that stand for it, and the four states."""
    oscillator, states_m = capacity.oscillator, capacity.state_displacements_m
    corners = oscillator.participation * np.array([oscillator.corner_m, oscillator.corner_kn])
    with styled_figure() as figure:
        axes = figure.subplots()
        _draw_curve(axes, capacity, BLUE, tr("Pushover"))
        axes.plot(*np.insert(corners, 0, 0, axis=1), "--", c=INK, lw=1.1, label=tr("Idealised"))
        shears_kn = np.append(_shear_at(capacity, states_m[:-1]), 0)
        for state, roof_m, shear_kn in zip(STATES, states_m, shears_kn, strict=True):
            axes.plot(
                roof_m, shear_kn, "o", c=STATE_COLOURS[state], label=label(state), clip_on=False
            )
        _finish_pushover(axes)
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def plot_pushovers(capacities: Mapping[str, Capacity]) -> Figure:
    """Several named pushover curves, each with a dot at near collapse."""
    with styled_figure() as figure:
        axes = figure.subplots()
        for i, (name, capacity) in enumerate(capacities.items()):
            colour, roof_m = (
                SERIES[i % len(SERIES)],
                capacity.state_displacements_m[2],
            )
            _draw_curve(axes, capacity, colour, name)
            axes.plot(roof_m, _shear_at(capacity, roof_m), "o", c=colour)
        _finish_pushover(axes)
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def plot_drift_profiles(drifts: Mapping[str, Floats], colours: Sequence[str] = ()) -> Figure:
    """Named sets of storey drifts, up the height."""
    colours = colours or SERIES
    with styled_figure() as figure:
        axes = figure.subplots()
        for i, (name, drift) in enumerate(drifts.items()):
            edges, colour = np.arange(len(drift) + 1) + 0.5, colours[i % len(colours)]
            axes.plot(np.repeat(drift, 2), np.repeat(edges, 2)[1:-1], c=colour, label=plain(name))
        axes.set(xlabel=tr("Storey drift"), ylabel=tr("Storey"))
        axes.set_xlim(left=0)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(percent_tick)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def plot_storey_drifts(capacities: Mapping[str, Capacity]) -> Figure:
    """The storey drifts of several named designs, each at its near collapse."""
    return plot_drift_profiles(
        {name: c.storey_drifts(c.near_collapse_displacement_m) for name, c in capacities.items()}
    )


def plot_fragility(
    curves: Mapping[str, Lognormal], measure: str, width_in: float = HALF_WIDTH_IN
) -> Figure:
    """Named fragility curves. A curve named for a damage state takes that state's colour."""
    top_g = max(curve.median_g * np.exp(2.2 * curve.beta) for curve in curves.values())
    levels_g = np.linspace(0, top_g, 500)
    with styled_figure(width_in) as figure:
        axes = figure.subplots()
        for name, curve in curves.items():
            text = label(name) if name in STATES else plain(name)
            axes.plot(levels_g, curve.probability(levels_g), c=STATE_COLOURS.get(name), label=text)
        axes.set(xlabel=f"{measure} (g)", ylabel=tr("Probability"), xlim=(0, top_g), ylim=(0, 1.02))
        axes.yaxis.set_major_formatter(percent_tick)
        figure.legend(loc="outside lower center", ncols=4, columnspacing=1, handlelength=1.2)
    return figure
