"""The columns that results can have, with the heading that people see for each."""

from typing import NamedTuple

from seisregion.core.messages import Message

OWN_PREFIX = "input_"  # of a user's column whose name the results need
OWN_SUFFIX = " (input)"  # of one whose name is a heading in the workbook


class Heading(NamedTuple):
    """How a column is shown. The map and the workbook each have a format for every style."""

    text: str
    style: str = "text"


HEADINGS = {
    "id": Heading(Message("Id")),
    "status": Heading(Message("Status")),
    "name": Heading(Message("Name")),
    "district": Heading(Message("District")),
    "system": Heading(Message("Structure")),
    "storeys": Heading(Message("Storeys"), "plain"),
    "year": Heading(Message("Year built"), "plain"),
    "use": Heading(Message("Use")),
    "floor_area_m2": Heading(Message("Floor area, m²"), "whole"),
    "number": Heading(Message("Buildings in the row"), "count"),
    "archetype": Heading(Message("Archetype")),
    "assumed": Heading(Message("Assumed, not read")),
    "note": Heading(Message("Note")),
    "soil": Heading(Message("Ground type")),
    "known_material": Heading(Message("Material, where given")),
    "position": Heading(Message("Position in its block")),
    "irregular_plan": Heading(Message("Irregular plan")),
    "findings": Heading(Message("What the survey found")),
    "block_units": Heading(Message("Buildings likely in the outline"), "count"),
    "residents": Heading(Message("Residents"), "figure"),
    "hazard_475_g": Heading(Message("Shaking once in 475 years, g"), "figure"),
    "shaking_g": Heading(Message("Shaking, g"), "figure"),
    "shaking_spread": Heading(Message("Spread of ln(shaking)"), "figure"),
    "collapse_rate": Heading(Message("Collapse rate a year"), "rate"),
    "collapse_rate_low": Heading(Message("Collapse rate, least"), "rate"),
    "collapse_rate_high": Heading(Message("Collapse rate, greatest"), "rate"),
    "collapse_probability_50y": Heading(Message("Chance of collapse in 50 years"), "share"),
    "reliability_index": Heading(Message("Reliability index, one year"), "figure"),
    "extrapolated_share": Heading(Message("Risk from beyond the hazard data"), "share"),
    "slight_rate": Heading(Message("Rate of slight damage or worse"), "rate"),
    "moderate_rate": Heading(Message("Rate of moderate damage or worse"), "rate"),
    "near_collapse_rate": Heading(Message("Rate of near collapse or worse"), "rate"),
    "p_slight": Heading(Message("Chance of slight damage or worse"), "share"),
    "p_moderate": Heading(Message("Chance of moderate damage or worse"), "share"),
    "p_near_collapse": Heading(Message("Chance of near collapse or worse"), "share"),
    "p_collapse": Heading(Message("Chance of collapse"), "share"),
    "p_unusable": Heading(Message("Chance that it is unusable"), "share"),
    "observed_grade": Heading(Message("Grade found on inspection")),
    "inspection_value": Heading(Message("Worth of inspecting it"), "figure"),
    "grid_square": Heading(Message("Grid square")),
    "debris_t": Heading(Message("Expected debris, t"), "figure"),
    "occupants_peak": Heading(Message("People inside at peak"), "figure"),
    "occupants_mean": Heading(Message("People inside on average"), "figure"),
    "occupants_present": Heading(Message("People inside"), "figure"),
    "deaths_if_collapse": Heading(Message("Deaths if it comes down"), "figure"),
    "full_collapse_share": Heading(Message("Collapses in which it comes down"), "share"),
    "annual_deaths": Heading(Message("Expected deaths a year"), "small"),
    "annual_deaths_esrm20": Heading(Message("Deaths a year, with ESRM20 lethality"), "small"),
    "annual_deaths_all_down": Heading(
        Message("Deaths a year, if every collapse is total"), "small"
    ),
    "deaths": Heading(Message("Expected deaths"), "few"),
    "deaths_low": Heading(Message("Deaths, low estimate"), "few"),
    "deaths_high": Heading(Message("Deaths, high estimate"), "few"),
    "injured": Heading(Message("Expected injured"), "few"),
    "homeless": Heading(Message("Expected homeless"), "few"),
    "individual_risk": Heading(Message("Individual risk of death a year"), "odds"),
    "risk_band": Heading(Message("Band of individual risk")),
    "value": Heading(Message("Replacement value"), "money"),
    "annual_loss": Heading(Message("Expected repair cost a year"), "money"),
    "loss": Heading(Message("Expected repair cost"), "money"),
    "target_rate": Heading(Message("Target collapse rate"), "rate"),
    "target_ratio": Heading(Message("Times the target"), "figure"),
    "visit_value": Heading(Message("Doubt in deaths a year"), "small"),
    "edit_check": Heading(Message("Code that tells your edits from guesses")),
    "rank": Heading(Message("Rank"), "whole"),
    "priority": Heading(Message("Retrofit priority"), "whole"),
    "cost": Heading(Message("Cost"), "money"),
}
HEADINGS |= {
    f"{name}_{time}": Heading(Message("{words}", words=[text, words]), HEADINGS[name].style)
    for name, text in (
        ("occupants_present", Message("People inside")),
        ("deaths", Message("Deaths")),
        ("injured", Message("Injured")),
    )
    for time, words in (
        ("night", Message("at night")),
        ("weekday", Message("on a weekday")),
        ("weekend", Message("at the weekend")),
    )
}
