"""The review's methods side by side, the choice for each origin, and the figures that they rest on.

Premium and factors are cut to the share of each origin period that has occurred. The usual formulas then give
ultimates for accidents up to the valuation date.
"""

from xlactuary.development._ultimates import ALMOST_NOTHING
from xlactuary.excel.buttons import review_names as names
from xlactuary.excel.buttons.review_names import ORIGINS
from xlactuary.excel.ranges.review import CHOICE_HEADINGS, ORIGIN
from xlactuary.excel.templates.layout import Layout
from xlactuary.excel.templates.review_factors import WORKINGS, FactorSheet
from xlactuary.excel.templates.review_parts import (
    LINK,
    MONEY_WIDTH,
    RATIO,
    OriginRows,
    allow,
    decimals_when_small,
    each_origin,
    letter,
    totals,
    when,
    wide_choice,
)
from xlactuary.excel.templates.sheet import Column, Formula, Sheet
from xlactuary.excel.templates.style import AMOUNT, Role
from xlactuary.review import METHOD_NAMES
from xlactuary.review._choices import OWN_ULTIMATE, OWN_WEIGHTS

TAB = "Ultimates"
METHODS = OriginRows(TAB, 8)
CHOICES = METHODS.below()
BASIS = CHOICES.below(gap=2)
_HEADINGS = f"$B${METHODS.header}:$H${METHODS.header}"
_DEFAULT, _CAPE_COD = "default_method", ("paid_cape_cod_ratio", "incurred_cape_cod_ratio")
# Without premium, Cape Cod's ratio is an amount for each origin.
_RATIO_OR_AMOUNT = f"[<100]{RATIO};{AMOUNT}"
# Weights of 30 and 70 are as good as 30% and 70%.
_WEIGHT = "[>1]General;0%"
_EXAMPLE_LOSS_RATIO = 0.7


def _cells(formula: str, place: int, tab: str = "") -> str:
    """In `formula`, {m}, {c} and {b} are an origin's rows in the three tables, and {u} is their sheet."""
    return formula.format(m=METHODS.first + place, c=CHOICES.first + place, b=BASIS.first + place, u=tab)


def _column(heading: str, formula: str, number_format: str = AMOUNT, align: str = "right") -> Column:
    formulas = each_origin(lambda place: _cells(f'IF($A{{b}}="","",{formula})', place))
    return Column(heading, None, number_format, Role.RESULT, formulas, align)


def _chosen(figures: str, own: str) -> str:
    """One origin's figure from its row of `figures`, one for each method. An unusable choice is an error."""
    weights = "{u}B{c}:H{c}"
    unusable = (
        f'OR(COUNTA({weights})>COUNT({weights}),MIN({weights})<0,SUMPRODUCT(({weights}>0)*({figures}=""))>0)'
    )
    return (
        f'IF({{u}}J{{m}}="{OWN_ULTIMATE}",{own},IF({{u}}J{{m}}="{OWN_WEIGHTS}",'
        f"IF({unusable},NA(),SUMPRODUCT({weights},{figures})/SUM({weights})),"
        f"1*INDEX({figures},MATCH({{u}}J{{m}},{{u}}{_HEADINGS},0))))"
    )


def add_ultimates_sheet(
    layout: Layout, triangles: tuple[FactorSheet, FactorSheet], workings: OriginRows
) -> None:
    sheet = layout.sheet(
        TAB,
        "Ultimates by method, and the selection",
        "Every origin starts at the default method. To change one, fill in one of three in its blue row: "
        "weights, your own ultimate, or a method. BF is Bornhuetter-Ferguson; it and Expected loss need "
        "premium and an expected loss ratio. Ultimates are for accidents up to the valuation date.",
        [10, *[MONEY_WIDTH] * 8, 19, MONEY_WIDTH, 24],
        landscape=True,
    )
    sheet.put("A5", "Default method")
    wide_choice(sheet, "C5:D5", names.METHOD, list(METHOD_NAMES.values()))
    sheet.field("F5", "Expected loss ratio", names.LOSS_RATIO, _EXAMPLE_LOSS_RATIO, RATIO, span=2)
    automatic = f"IF(COUNT({BASIS.column('$D')})>0,2,1)"
    default = f'=INDEX({_HEADINGS},IF({names.METHOD}="",{automatic},MATCH({names.METHOD},{_HEADINGS},0)))'
    sheet.put("A6", "In use")
    sheet.put("C6", Formula(default))
    sheet.name(_DEFAULT, "C6")
    _add_methods(sheet, triangles[0])
    _add_choices(sheet)
    _add_basis(sheet, triangles, workings)
    amounts = ((METHODS, "BI"), (CHOICES, "II"), (BASIS, "CE"), (BASIS, "GG"))
    decimals_when_small(sheet, *(f"{ends[0]}{rows.first}:{ends[1]}{rows.total}" for rows, ends in amounts))
    sheet.worksheet.set_h_pagebreaks([BASIS.header - 2])
    sheet.worksheet.ignore_errors({"number_stored_as_text": f"A1:A{BASIS.total}"})


def _add_methods(sheet: Sheet, paid: FactorSheet) -> None:
    def projected(latest: str, factor: str, expected: str) -> str:
        return f"{latest}{{b}}+{expected}*(1-1/{factor}{{b}})"

    exposure, expected = 'IF(G{b}="",F{b},G{b})', "G{b}*H{b}"
    formulas = (
        "C{b}*I{b}",
        'IF(D{b}="","",D{b}*J{b})',
        f'IF(H{{b}}="","",{projected("C", "I", expected)})',
        f'IF(OR(D{{b}}="",H{{b}}=""),"",{projected("D", "J", expected)})',
        projected("C", "I", f"{exposure}*{_CAPE_COD[0]}"),
        f'IF(D{{b}}="","",{projected("D", "J", f"{exposure}*{_CAPE_COD[1]}")})',
        f'IF(H{{b}}="","",{expected})',
    )
    whole = "I{b}/F{b}"
    thin = (
        f"OR({whole}*{ALMOST_NOTHING}>1,2*B{{b}}<=INDEX({paid.ages},1),"
        f"AND(C{{b}}=0,{whole}>{1 + ALMOST_NOTHING}))"
    )
    default = f'IF({thin},SUBSTITUTE({_DEFAULT},"chain ladder",IF(H{{b}}="","Cape Cod","BF")),{_DEFAULT})'
    based_on = (
        f'IF(I{{c}}<>"","{OWN_ULTIMATE}",IF(COUNTA(B{{c}}:H{{c}})>0,"{OWN_WEIGHTS}",'
        f'IF(J{{c}}<>"",J{{c}},{default})))'
    )
    columns = [
        _column(ORIGIN, "A{b}", "General", "left"),
        *(_column(name, each) for name, each in zip(METHOD_NAMES.values(), formulas, strict=True)),
        _column("Selected ultimate", _chosen("B{m}:H{m}", "1*I{c}")),
        _column("Based on", based_on, "General"),
        _column("Loss ratio", 'IF(G{b}="","",I{m}/G{b})', RATIO),
    ]
    sheet.table(f"A{METHODS.header}", columns, ORIGINS, name=names.METHODS)
    count = f"COUNT({BASIS.column('$B')})"
    sums = {
        each: f'IF(COUNT({METHODS.column(each)})<{count},"",SUM({METHODS.column(each)}))'
        for each in "BCDEFGH"
    }
    ratio = f'IF(N(G{BASIS.total})=0,"",I{METHODS.total}/G{BASIS.total})'
    totals(sheet, METHODS, columns, sums | {"I": "SUM", "K": ratio})
    first, last = METHODS.first, METHODS.total - 1
    in_use = f'OR($J{first}=B${METHODS.header},AND($J{first}="{OWN_WEIGHTS}",N(B{CHOICES.first})>0))'
    when(sheet, f"B{first}:H{last}", in_use, bg_color="#E8F1E4")
    when(sheet, f"I{first}:I{last}", "1=1", bold=True)


def _add_choices(sheet: Sheet) -> None:
    sheet.heading(f"A{CHOICES.header - 1}", "Your choices: weights, or an ultimate, or a method")
    formats = [_WEIGHT] * len(METHOD_NAMES) + [AMOUNT, "General", RATIO, "General"]
    sheet.put(f"A{CHOICES.header}", None, Role.HEADER, align="left")
    sheet.fit_row(CHOICES.header - 1, 2)
    for column, number_format in enumerate(formats, 1):
        look = {"align": "left", "indent": 1} if column == len(formats) else {"align": "right"}
        sheet.put(f"{letter(column)}{CHOICES.header}", None, Role.HEADER, **look)
        for row in range(CHOICES.first, CHOICES.total):
            sheet.put(f"{letter(column)}{row}", None, Role.INPUT, num_format=number_format, **look)
    for row in range(CHOICES.first, CHOICES.total):
        sheet.put(f"A{row}", None)
    first, last = CHOICES.first, CHOICES.total - 1
    allow(
        sheet,
        f"B{first}:I{last}",
        "Type a number, not below zero.",
        validate="decimal",
        criteria=">=",
        value=0,
    )
    allow(sheet, f"J{first}:J{last}", "Pick a method.", validate="list", source=[*METHOD_NAMES.values()])
    sheet.name(names.CHOICES, f"A{CHOICES.header}", ORIGINS + 1, len(CHOICE_HEADINGS) + 1)


def _add_basis(sheet: Sheet, triangles: tuple[FactorSheet, FactorSheet], workings: OriginRows) -> None:
    sheet.heading(f"A{BASIS.header - 1}", "What the methods rest on")

    def factor(heading: str, factors: FactorSheet, latest: str, column: str) -> Column:
        def formula(place: int) -> str:
            between = f"{WORKINGS}!{column}{workings.first + place}"
            own = f"INDEX({factors.to_ultimate},MATCH(B{{b}},{factors.ages},0))"
            return _cells(f'IF({latest}{{b}}="","",F{{b}}*IF({between}="",{own},{between}))', place)

        return Column(heading, None, LINK, Role.RESULT, each_origin(formula))

    earned = f'IF(E{{b}}="","",IF({names.PREMIUM_BASIS}="{names.EARNED}",E{{b}},E{{b}}*F{{b}}))'
    ratio = f'IF(E{{b}}="","",IF(K{{c}}<>"",K{{c}},IF({names.LOSS_RATIO}="","",{names.LOSS_RATIO})))'
    exposure = 'IF(G{b}="",F{b},G{b})'
    columns = [
        Column(ORIGIN, align="left"),
        Column("Age in months"),
        Column("Paid", None, AMOUNT),
        Column("Incurred", None, AMOUNT),
        Column("Premium as given", None, AMOUNT),
        Column("Share of period occurred", None, "0%"),
        _column("Earned premium", earned),
        _column("Expected loss ratio", ratio, RATIO),
        factor("Paid factor to ultimate", triangles[0], "C", "B"),
        factor("Incurred factor to ultimate", triangles[1], "D", "C"),
        _column("Premium used up, paid", f"{exposure}/I{{b}}", f"[<10]0.000;{AMOUNT}"),
        _column("Premium used up, incurred", f'IF(D{{b}}="","",{exposure}/J{{b}})', f"[<10]0.000;{AMOUNT}"),
    ]
    sheet.table(f"A{BASIS.header}", columns, ORIGINS)
    sheet.name(names.LATEST, f"A{BASIS.first}", ORIGINS, 6)
    sums = {each: f'IF(COUNT({BASIS.column(each)})=0,"",SUM({BASIS.column(each)}))' for each in "DEGL"}
    totals(sheet, BASIS, columns, sums | {"C": "SUM", "K": "SUM"})
    row = BASIS.total + 1
    label = f'=IF(G{BASIS.total}="","Cape Cod loss for each origin (no premium)","Cape Cod loss ratio")'
    sheet.put(f"J{row}", Formula(label), align="right")
    for name, latest, used in zip(_CAPE_COD, "CD", "KL", strict=True):
        formula = f'=IF(N({used}{BASIS.total})=0,"",{latest}{BASIS.total}/{used}{BASIS.total})'
        sheet.put(f"{used}{row}", Formula(formula), num_format=_RATIO_OR_AMOUNT, align="right")
        sheet.name(name, f"{used}{row}")


def add_part_year_workings(sheet: Sheet, rows: OriginRows) -> None:
    """Solve's factors between the selected ages, and what each method expects of the rest of a period."""
    sheet.heading(f"A{rows.header - 1}", "Factors between the selected ages, and losses still to occur")
    rest = "*(1/{u}F{b}-1)"
    exposure = 'IF({u}G{b}="",{u}F{b},{u}G{b})'
    expectations = ["{u}B{m}", "{u}C{m}", "{u}H{m}", "{u}H{m}"]
    expectations += [*(f"{exposure}*{name}" for name in _CAPE_COD), "{u}H{m}"]

    def column(heading: str, formula: str, number_format: str = AMOUNT, align: str = "right") -> Column:
        def text(place: int) -> str:
            return _cells(formula.replace("{w}", str(rows.first + place)), place, f"{TAB}!")

        return Column(heading, None, number_format, Role.RESULT, each_origin(text), align)

    finished = 'OR({u}F{b}="",{u}F{b}=1)'
    columns = [
        column(ORIGIN, '{u}A{b}&""', "General", "left"),
        Column("Paid factor, whole period", None, "0.0000"),
        Column("Incurred factor, whole period", None, "0.0000"),
        *(
            column(name, f'IF(OR({finished},{{u}}{own}{{m}}=""),"",{expected}{rest})')
            for name, own, expected in zip(METHOD_NAMES.values(), "BCDEFGH", expectations, strict=True)
        ),
        column("Selected", f'IF({finished},"",{_chosen("D{w}:J{w}", "{u}I{c}" + rest)})'),
    ]
    sheet.table(f"A{rows.header}", columns, ORIGINS)
    sheet.name(names.INTERPOLATED, f"B{rows.first}", ORIGINS, 2)
    sheet.name(names.TO_OCCUR, f"D{rows.first}", ORIGINS, len(METHOD_NAMES) + 1)
