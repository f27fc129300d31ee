"""The packages of work that the library analyses for each archetype."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from seisregion.core.messages import Message
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.masonry import MasonryModel, grouting_gain
from seisregion.structures.models import Model
from seisregion.structures.strengthening.intervention import (
    Intervention,
    Quantities,
    floor_area_m2,
    strengthen,
)
from seisregion.structures.strengthening.masonry import Grouting, Plaster, StiffFloors, Ties
from seisregion.structures.strengthening.standing_frames import (
    FillStorey,
    Jacket,
    Wrapping,
    open_storeys,
    walls_for,
)

RETROFIT_LEVELS = ("light", "medium", "heavy")

# The section of added walls along each direction, over the gross floor area.
WALL_SHARE = 0.002

_Package = list[tuple[str, Intervention]]


@dataclass(frozen=True)
class Retrofit:
    """An archetype after one level of work. Quantities are for a m² of gross floor area."""

    model: Model
    description: str
    quantities_per_m2: Quantities


def retrofit_level(model: Model, level: str) -> Retrofit | None:
    """The model after one of RETROFIT_LEVELS, or None where that level has nothing to offer."""
    packages = _PACKAGES.get(model.kind)
    package = packages(model)[RETROFIT_LEVELS.index(level)] if packages else []
    if not package:
        return None
    *others, last = dict.fromkeys(words for words, _ in package)
    done = strengthen(model, [intervention for _, intervention in package])
    area_m2 = floor_area_m2(model)
    return Retrofit(
        done.model,
        f"{', '.join(others)} and {last}" if others else last,
        {item: amount / area_m2 for item, amount in done.quantities.items()},
    )


def _concrete_packages(model: FrameModel) -> tuple[_Package, ...]:
    columns: _Package = (
        [] if model.seismic_detailing else [(Message("wrapped columns"), Wrapping(layers=1))]
    )
    if model.walls:
        lower_half = (1, (len(model.storey_heights_m) + 1) // 2)
        walls: _Package = [
            (Message("wrapped walls"), Wrapping(members="walls", storeys=lower_half))
        ]
        return (
            walls,
            [],
            [*walls, *columns, (Message("new concrete walls"), walls_for(model, WALL_SHARE))],
        )
    jackets: _Package = [(Message("column jackets"), Jacket())]
    if columns:  # stronger columns would else break the old beams in shear
        jackets.append((Message("wrapped beam ends"), Wrapping(members="beams")))
    if not open_storeys(model):
        return columns, [], jackets
    closing: _Package = [(Message("closed soft storey"), FillStorey())]
    return closing, [*closing, *columns] if columns else [], [*closing, *jackets]


def _masonry_packages(model: MasonryModel) -> tuple[_Package, ...]:
    tying: _Package = [] if model.is_tied else [(Message("wall ties"), Ties())]
    if not model.has_rigid_floors:
        tying.append((Message("stiffened floors"), StiffFloors()))
    takes_grout = not model.grouted and grouting_gain(model.material) > 1
    grouting: _Package = [(Message("grouting"), Grouting())] if takes_grout else []
    return (
        tying,
        [*tying, *(grouting or [(Message("reinforced plaster on one face"), Plaster(sides=1))])],
        [*tying, *grouting, (Message("reinforced plaster on both faces"), Plaster())],
    )


_PACKAGES: dict[str, Callable[[Any], tuple[_Package, ...]]] = {
    "rc_frame": _concrete_packages,
    "masonry": _masonry_packages,
}
