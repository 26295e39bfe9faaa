"""The look that every template shares."""

from enum import Enum

FONT = {"font_name": "Calibri", "font_size": 10}

NAVY = "#1F3864"
BLUE = "#2F75B5"
ORANGE = "#D9730D"
GREEN = "#3F7D3A"
RED = "#C00000"
GREY = "#595959"
RULE = "#D0D5DD"
LIGHT_BLUE = "#DDEBF7"
PINK = "#FCE0E8"
AMBER_LOOK = {"font_color": "#8A4B00", "bg_color": "#FFE9B0"}

SERIES_COLORS = (NAVY, ORANGE, GREEN, BLUE, RED, GREY)

AMOUNT = "#,##0"
PERCENT = "0.00%"
FACTOR = "0.0000"
SCIENTIFIC = "0.0000E+00"


class Role(Enum):
    """What a cell is for, which settles how it looks."""

    INPUT = "input"
    SOLVER = "solver"
    RANDOM = "random"
    RESULT = "result"
    TITLE = "title"
    HEADING = "heading"
    HEADER = "header"
    LABEL = "label"
    NOTE = "note"
    STATUS = "status"


_BOXED = {"border": 1, "border_color": RULE}

LOOKS: dict[Role, dict[str, object]] = {
    Role.INPUT: {"bg_color": LIGHT_BLUE, "locked": False, **_BOXED},
    Role.SOLVER: {"bg_color": PINK, **_BOXED},
    Role.RANDOM: {"bg_color": "#EDEDED", **_BOXED},
    Role.RESULT: {},
    Role.TITLE: {"bold": True, "font_size": 15, "font_color": NAVY},
    Role.HEADING: {"bold": True, "font_size": 11, "font_color": NAVY},
    Role.HEADER: {
        "bold": True,
        "font_color": "#FFFFFF",
        "bg_color": NAVY,
        "align": "right",
        "text_wrap": True,
    },
    Role.LABEL: {},
    Role.NOTE: {"font_color": GREY, "text_wrap": True, "valign": "top"},
    Role.STATUS: {"bold": True, "font_color": RED},
}
