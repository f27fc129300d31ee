"""The assumptions about people and cost, in words for the results."""

from collections.abc import Iterable

from seisregion.consequences.settings import OTHERS, ConsequenceSettings
from seisregion.core.countries import Country
from seisregion.core.messages import Message, all_of, together
from seisregion.core.notes import Note


def _per_cent(share: float) -> Message:
    return Message("{number:.3g} %", number=100 * share)


def _listed(shares: Iterable[float]) -> Message:
    numbers = (Message("{number:.3g}", number=100 * share) for share in shares)
    return Message("{numbers} %", numbers=all_of(numbers))


def _with_own(published: Message, subject: Message, own: dict[str, Message]) -> Message:
    """The sentence on a published figure, amended or replaced by the user's own."""
    if not own:
        return published
    if list(own) == [OTHERS]:
        return Message("{subject} is {value}, as set.", subject=subject, value=own[OTHERS])
    named = [
        Message("{one} {other}", one=Message("others") if key == OTHERS else key, other=text)
        for key, text in own.items()
    ]
    amended = Message("{subject} was set: {values}.", subject=subject, values=named)
    return amended if OTHERS in own else together(published, amended)


def _lethality(settings: ConsequenceSettings) -> Message:
    if settings.lethality_model == "tsang_wenzel":
        return Message(
            "Deaths in a building that comes down follow Tsang and Wenzel: 15 % of those inside, "
            "or 8 % in small timber and light steel buildings, and up to 1 % of those outside, "
            "who are taken to be {people_outside_ratio:g} for each person inside.",
            people_outside_ratio=settings.people_outside_ratio,
        )
    if settings.lethality_model == "coburn":
        return Message(
            "Deaths in a building that comes down follow Coburn: {lethality} of those inside for "
            "masonry and {lethality_2} for concrete. Timber and steel follow So and Spence.",
            lethality=_per_cent(settings.coburn.masonry.lethality),
            lethality_2=_per_cent(settings.coburn.concrete.lethality),
        )
    return Message(
        "Deaths in a building that comes down follow So and Spence: from 1.3 % of those inside "
        "(timber) to 27.8 % (steel and modern concrete). A class of unknown structure counts as "
        "concrete."
    )


def assumptions(
    settings: ConsequenceSettings, country: Country, *, scenario: bool = False
) -> tuple[Note, ...]:
    """What the figures for people and cost rest on. A scenario adds the injured and homeless."""
    people = [
        _with_own(
            Message(
                "Where people are not given, they are first estimated from floor area: "
                "{m2_per_resident:.0f} m² for each resident, as in {title:country} (European "
                "Seismic Risk Model), and other uses as in FEMA P-58, with industry assumed to "
                "have 2 people per 100 m². Where the use is unknown, 35 to 90 % of the likely "
                "homes count as lived in, the more in a larger town.",
                m2_per_resident=country.m2_per_resident,
                title=country.title,
            ),
            Message("The peak number of people per 100 m²"),
            {
                use: Message("{number:g}", number=count)
                for use, count in settings.people_per_100m2.items()
            },
        ),
        _with_own(
            Message(
                "The share indoors follows the hour, day and month (FEMA P-58, from the United "
                "States; industry keeps office hours), with as many at home by day as in "
                "{title:country}.",
                title=country.title,
            ),
            Message("The schedule"),
            {
                use: Message("as for {pick}", pick=pick)
                if isinstance(pick, str)
                else Message("your own")
                for use, pick in settings.schedules.items()
            },
        ),
        _with_own(
            _lethality(settings),
            Message("The share of those inside who die when a building comes down"),
            {system: _per_cent(share) for system, share in settings.lethality.items()},
        ),
        _with_own(
            Message(
                "Of the buildings whose model collapses, 3 to 15 % come down, by structure and "
                "height (Hazus), times any factor from observed deaths. Only those kill."
            ),
            Message("The share of modelled collapses in which a building comes down"),
            {system: _per_cent(share) for system, share in settings.full_collapse_share.items()},
        ),
    ]
    if scenario:
        own = settings.injured_shares
        people += [
            Message(
                "The injured are {own} of those inside for the four damage states, as set.",
                own=_listed(own),
            )
            if own
            else Message("The injured are those who need a hospital (Hazus's severities 2 and 3)."),
            Message(
                "The homeless are {homeless_shares} of the surviving residents at slight damage, "
                "moderate damage, near collapse and collapse.",
                homeless_shares=_listed(settings.homeless_shares),
            ),
            Message(
                "Debris is {debris_shares} of a building's weight in those states, at an assumed "
                "0.4 (timber) to 1.5 (masonry) tonnes for each m² of floor.",
                debris_shares=_listed(settings.debris_shares),
            ),
            Message(
                "Unusable are 40 % of the buildings at EMS-98 grade 2, and all from grade 3, as "
                "in Italy's national risk assessment."
            ),
        ]
    homes, commerce, industry = country.value_eur_m2
    cost = [
        _with_own(
            Message(
                "Where value is not given, a m² is worth {homes:,.0f} EUR in homes, "
                "{commerce:,.0f} in commerce and public buildings, and {industry:,.0f} in "
                "industry and sheds ({title:country}, 2020, from the European Seismic Risk Model).",
                homes=homes,
                commerce=commerce,
                industry=industry,
                title=country.title,
            ),
            Message("The value of a square metre"),
            {
                use: Message("{number:,.10g}", number=price)
                for use, price in settings.value_per_m2.items()
            },
        ),
        Message(
            "Repair costs {repair_shares} of the value at slight damage, moderate damage, near "
            "collapse and collapse.",
            repair_shares=_listed(settings.repair_shares),
        ),
    ]
    return (*(Note("people", text) for text in people), *(Note("cost", text) for text in cost))
