"""What a surveyor is asked, and how to recognise each answer from the street."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from seisregion.core.messages import Message
from seisregion.core.vocabulary import USES
from seisregion.exposure.attributes.surveys import OwnWords
from seisregion.exposure.taxonomy.values import MAX_STOREYS
from seisregion.exposure.taxonomy.vocabulary import fold
from seisregion.report import wording
from seisregion.report.language import LANGUAGES, in_language, language


@dataclass(frozen=True)
class Question:
    """One column to fill in: from a list of `answers`, or with a whole number within `limits`."""

    hint: Message
    answers: Mapping[str, Message | None] = field(default_factory=dict)
    limits: tuple[int, int] = (0, 0)


QUESTIONS = {
    "system": Question(
        Message(
            "What carries the weight. Look where plaster is missing, in the cellar and in the "
            "attic, and at the depth of the window openings."
        ),
        {
            "masonry_stone": Message(
                "Walls of rubble or cut stone, usually 50 cm thick or more, with small openings."
            ),
            "masonry_brick": Message(
                "Walls of solid brick, 25 to 50 cm thick, with no concrete columns."
            ),
            "masonry_block": Message(
                "Walls of hollow clay or concrete blocks, mostly from after 1960, with no "
                "concrete columns."
            ),
            "masonry_confined": Message(
                "Masonry walls framed by slim concrete columns at the corners, and by beams at "
                "each floor."
            ),
            "masonry": Message("Walls carry the weight, but their material can't be seen."),
            "rc_frame": Message(
                "Concrete columns and beams, with glass or light panels between them."
            ),
            "rc_infilled": Message(
                "Concrete columns and beams, with masonry between them on every storey."
            ),
            "rc_soft_storey": Message(
                "An infilled frame whose ground storey is open, as for parking or shop windows."
            ),
            "rc_wall": Message("Concrete walls or large panels, from the ground to the roof."),
            "rc": Message("Concrete carries the weight, but its kind can't be seen."),
            "timber": Message(
                "Timber posts, frames or logs carry the floors. A timber roof alone doesn't count."
            ),
            "steel": Message("Steel columns and beams, as in many halls."),
        },
    ),
    "storeys": Question(
        Message(
            "Count those above ground, the ground storey included. On a slope, count from the "
            "lower side. An attic counts if people live in it."
        ),
        limits=(1, MAX_STOREYS),
    ),
    "year": Question(
        Message(
            "When the structure was built, not when it was renovated. Ask the owner, or look for "
            "a date over the door. The nearest ten years will do."
        ),
        limits=(1000, 2100),
    ),
    "use": Question(Message("The use that takes most of the floor area."), dict.fromkeys(USES)),
    "floors": Question(
        Message(
            "In a masonry building, what most floors are made of. Look at the ceilings and the "
            "staircase."
        ),
        {
            "flexible": Message("Timber or steel joists with boards. They spring underfoot."),
            "rigid": Message(
                "Concrete slabs, or joists with a concrete topping that is tied into the walls."
            ),
            "vaults": Message("Curved ceilings of brick or stone."),
        },
    ),
    "ties": Question(
        Message("Whether the walls of a masonry building are tied together at each floor."),
        {
            "yes": Message("Rows of iron anchor plates on the façade, or concrete ring beams."),
            "no": Message("The walls can be seen to have neither."),
        },
    ),
    "position": Question(
        Message("Which sides touch other buildings."),
        {
            "detached": Message("It touches none."),
            "middle": Message("It has neighbours on two opposite sides."),
            "end": Message("It is the last of a row, with a neighbour on one side."),
            "corner": Message("It has neighbours on two adjoining sides."),
        },
    ),
    "irregular_plan": Question(
        Message("The shape seen from above."),
        {
            "yes": Message(
                "An L, T or U with long wings, or with its stiff walls all on one side."
            ),
            "no": Message("Close to a rectangle."),
        },
    ),
    "irregular_height": Question(
        Message("The shape seen from the street."),
        {
            "yes": Message(
                "Storeys that step in or overhang, one much taller storey, or ground that falls "
                "by a storey or more."
            ),
            "no": Message("Much the same from the ground to the roof."),
        },
    ),
    "short_columns": Question(
        Message("In a concrete frame, whether walls hold some columns over part of their height."),
        {
            "yes": Message("Strip windows above part-height walls, or a half-sunk basement."),
            "no": Message("Each column is free, or held, over its whole height."),
        },
    ),
    "condition": Question(
        Message("The state of the structure, not of the paint."),
        {
            "good": Message("Well kept, dry, and with no cracks."),
            "fair": Message("Fine cracks, or some damp."),
            "poor": Message(
                "Wide cracks, leaning walls, crumbling mortar, rusting bars or rotten beams."
            ),
        },
    ),
    "code_level": Question(
        Message(
            "Only from the papers of a design or a strengthening. If empty, it follows from the "
            "year."
        ),
        {
            "none": Message("Designed for its weight alone."),
            "low": Message("Designed to the country's first seismic rules."),
            "moderate": Message("Designed to later rules, before Eurocode 8."),
            "high": Message("Designed or fully upgraded to Eurocode 8, or to a code like it."),
        },
    ),
    "residents": Question(
        Message("How many people live there. Ask, or count the doorbells."), limits=(0, 99_999)
    ),
}


def offered(attribute: str) -> dict[str, str]:
    """The text of each answer in a drop-down list. In English it is the results' own word."""
    return {
        word: word if language().code == "en" else wording.answer(attribute, word)
        for word in QUESTIONS[attribute].answers
    }


def offered_words() -> OwnWords:
    """The reverse, for a sheet in any language."""
    words: dict[str, dict[str, str]] = {attribute: {} for attribute in QUESTIONS}
    for code in LANGUAGES:
        with in_language(code):
            for attribute, question in QUESTIONS.items():
                words[attribute] |= {
                    fold(wording.answer(attribute, w)): w for w in question.answers
                }
    return words
