"""Figures in plain words, with no more digits than a risk estimate can bear.

They are in the language in force. Every function takes None or NaN, and answers with a dash: a
missing figure is never a zero.
"""

import math
import re
from collections.abc import Iterable

from seisregion.core.messages import Message, all_of
from seisregion.core.notes import Note
from seisregion.core.result_columns import HEADINGS
from seisregion.report.language import language, local, tr, translated

MISSING = "–"

_NAMES = {
    "rc": Message("Concrete"),
    "masonry": Message("Masonry"),
    "rc_frame": Message("Concrete frame"),
    "rc_infilled": Message("Infilled concrete frame"),
    "rc_soft_storey": Message("Concrete frame, soft storey"),
    "rc_wall": Message("Concrete walls"),
    "masonry_stone": Message("Stone masonry"),
    "masonry_brick": Message("Brick masonry"),
    "masonry_block": Message("Block masonry"),
    "masonry_confined": Message("Confined masonry"),
    "timber": Message("Timber"),
    "steel": Message("Steel"),
    "residential": Message("Residential"),
    "office": Message("Office"),
    "school": Message("School"),
    "university": Message("University"),
    "hospital": Message("Hospital"),
    "hotel": Message("Hotel"),
    "laboratory": Message("Laboratory"),
    "retail": Message("Retail"),
    "warehouse": Message("Warehouse"),
    "industrial": Message("Industrial"),
    "unoccupied": Message("Unoccupied"),
    "slight": Message("Slight"),
    "moderate": Message("Moderate"),
    "collapse": Message("Collapse"),
    "near_collapse": Message("Near collapse"),
    "yes": Message("Yes"),
    "no": Message("No"),
    "detached": Message("Detached"),
    "middle": Message("Middle"),
    "end": Message("End"),
    "corner": Message("Corner"),
    "good": Message("Good"),
    "fair": Message("Fair"),
    "poor": Message("Poor"),
    "flexible": Message("Flexible"),
    "rigid": Message("Rigid"),
    "vaults": Message("Vaults"),
    "night": Message("Night"),
    "weekday": Message("Weekday"),
    "weekend": Message("Weekend"),
    "system": Message("Structure"),
    "storeys": Message("Storeys"),
    "year": Message("Year built"),
    "use": Message("Use"),
    "floor_area_m2": Message("Floor area"),
    "floors": Message("Type of floors"),
    "soil": Message("Ground type"),
    "archetype": Message("Archetype"),
    "position": Message("Position"),
    "irregular_plan": Message("Irregular plan"),
    "irregular_height": Message("Irregular height"),
    "short_columns": Message("Short columns"),
    "condition": Message("Condition"),
    "ties": Message("Ties"),
    "residents": Message("Residents"),
    "code_level": Message("Seismic design"),
    "ok": Message("Assessed"),
    "no_geometry": Message("No location"),
    "invalid_geometry": Message("Unusable location"),
    "outside_hazard": Message("Outside the area of the hazard data"),
    "invalid_hazard": Message("Unusable hazard data at this place"),
    "no_fragility": Message("No fragility curve for this class"),
}
_CODE_LEVELS = {
    "none": Message("No seismic rules"),
    "low": Message("First seismic rules"),
    "moderate": Message("Later seismic rules"),
    "high": Message("Modern code"),
}
_NOUNS = {
    "building": Message("{count:,.0f} building", "{count:,.0f} buildings", count=1),
    "row": Message("{count:,.0f} row", "{count:,.0f} rows", count=1),
    "storey": Message("{count} storey", "{count} storeys", count=1),
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def label(name: str | None) -> str:
    """The everyday name of one of the product's fixed words.

    >>> label("masonry_stone"), label("near_collapse"), label(None)
    ('Stone masonry', 'Near collapse', 'Unknown')
    """
    if not name:
        return tr("Unknown")
    return tr(_NAMES[name]) if name in _NAMES else capitalised(name.replace("_", " "))


def heading(name: str) -> str:
    """The same, for an attribute or a column."""
    return tr(HEADINGS[name].text) if name in HEADINGS and name not in _NAMES else label(name)


def answer(attribute: str, word: str) -> str:
    """The same, for a value of an attribute."""
    return tr(_CODE_LEVELS[word]) if attribute == "code_level" else label(word)


def capitalised(words: str) -> str:
    """Words that start a line or a cell."""
    return words[:1].upper() + words[1:]


def figure(value: float | None, digits: int = 2) -> str:
    """A number rounded to significant digits.

    >>> figure(12345), figure(0.01234), figure(9.96), figure(3.14159, 3), figure(2.5e-7)
    ('12,000', '0.012', '10', '3.14', '2.5 × 10⁻⁷')
    """
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    if not -5 < exponent < 15:
        return scientific(value, digits)
    decimals = digits - 1 - exponent
    return local(round(value, decimals), f",.{max(decimals, 0)}f")


def few(value: float | None) -> str:
    """An expected number of people or buildings in one earthquake.

    >>> few(3.14), few(4e-6), few(0)
    ('3.1', '<0.01', '0')
    """
    return f"<{local(0.01, 'g')}" if value is not None and 0 < value < 0.01 else figure(value)


def few_range(low: float, high: float) -> str:
    """The range of such a number. Less than half a person at the low end is nobody.

    >>> few_range(0.003, 4321), few_range(12, 150)
    ('0 to 4,300', '12 to 150')
    """
    return from_to(few(0 if low < 0.5 else low), few(high))


def about(count: float | None) -> str:
    """A whole number of people or buildings, to two digits.

    >>> about(3), about(0), about(4321)
    ('3', '0', '4,300')
    """
    return figure(count) if count is not None and count >= 100 else whole(count)


def chance(share: float) -> str:
    """A chance from a simulation, which can't tell a rare thing from an impossible one.

    >>> chance(0), chance(0.034), chance(1)
    ('under 1%', '3%', 'over 99%')
    """
    if share < 0.01:
        return tr("under {share:.0%}", share=0.01)
    return tr("over {share:.0%}", share=0.99) if share > 0.99 else local(share, ".0%")


def from_to(low: str, high: str) -> str:
    """A range."""
    return tr("{low} to {high}", low=low, high=high)


def figure_range(low: float, high: float) -> str:
    """The range of a yearly figure."""
    return from_to(figure(low), figure(high))


def scientific(value: float | None, digits: int = 2) -> str:
    """A rate, as engineers write it.

    >>> scientific(0.000123)
    '1.2 × 10⁻⁴'
    """
    if value is None or not math.isfinite(value) or value == 0:
        return figure(value)
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    mantissa = mantissa.replace(".", language().decimal_mark)
    return f"{mantissa} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def whole(value: float | None) -> str:
    """A count.

    >>> whole(12345.2)
    '12,345'
    """
    return MISSING if value is None or not math.isfinite(value) else local(value)


def counted(count: float, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "building"), counted(1200, "row")
    ('1 building', '1,200 rows')
    """
    return tr(*_NOUNS[noun].forms, count=count)


def percent(share: float | None) -> str:
    """A share, which is never rounded to all or to none.

    >>> percent(0.256), percent(0.0123), percent(0.0001), percent(0.999), percent(1)
    ('26%', '1.2%', 'under 0.1%', 'over 99%', '100%')
    """
    if share is None or not math.isfinite(share):
        return MISSING
    if 0 < share < 0.001:
        return tr("under {share:.1%}", share=0.001)
    if 0.995 <= share < 1 - 1e-9:
        return tr("over {share:.0%}", share=0.99)
    return local(share, ".1%" if 0 < abs(share) < 0.0995 else ".0%")


def one_in(probability: float | None) -> str:
    """A probability as odds. Above a half, where odds mislead, it is a percentage.

    >>> one_in(0.005), one_in(0.4), one_in(0.8), one_in(1e-12)
    ('1 in 200', '1 in 2.5', '80%', 'under 1 in 10 million')
    """
    if probability is None or not math.isfinite(probability):
        return MISSING
    if probability > 0.5:
        return percent(probability)
    if probability < 1e-7:
        return tr("under 1 in 10 million")
    return tr("1 in {odds}", odds=money(1 / probability, digits=2))


def chance_in_50_years(annual_rate: float | None) -> str:
    """The odds that something with an annual rate happens in 50 years.

    >>> chance_in_50_years(1e-4)
    '1 in 200'
    """
    return MISSING if annual_rate is None else one_in(-math.expm1(-50 * annual_rate))


def money(amount: float | None, currency: str = "", digits: int = 3) -> str:
    """An amount, in millions or billions when it is that large.

    >>> money(1234567, "EUR"), money(45678), money(2e9)
    ('1.23 million EUR', '45,700', '2 billion')
    """
    if amount is None or not math.isfinite(amount):
        return MISSING
    rounded = float(f"{amount:.{digits}g}")
    size, word = next(
        (
            (size, word)
            for size, word in ((1e9, tr("billion")), (1e6, tr("million")))
            if abs(rounded) >= size
        ),
        (1, ""),
    )
    number = figure(rounded / size, digits)
    if (mark := language().decimal_mark) in number and "×" not in number:
        number = number.rstrip("0").rstrip(mark)
    return " ".join(part for part in (number, word, currency) if part)


def listed(words: Iterable[str]) -> str:
    """Words joined as in a sentence.

    >>> listed(["year", "use", "soil"])
    'year, use and soil'
    """
    return str(translated(all_of(words)))


def works_in_words(package: str) -> str:
    """A package of retrofit work, which libraries and plans store as a list in English.

    >>> works_in_words("wall ties, stiffened floors and grouting")
    'wall ties, stiffened floors and grouting'
    """
    return listed(tr(work) for work in re.split(", | and ", package))


def findings(listing: str) -> str:
    """The results' column of that name.

    >>> findings("short_columns: yes; condition: poor")
    'Short columns: yes; Condition: poor'
    """
    pairs = (each.partition(": ") for each in listing.split("; ") if each)
    return "; ".join(f"{label(name)}: {label(value).lower()}" for name, _, value in pairs)


def note(assumption: Note) -> str:
    """An assumption, marked if it is one to check."""
    words = assumption.words
    return tr("Check: {note}", note=words) if assumption.warning else str(translated(words))
