"""One known triangle, written in every layout, label style and valuation month, and sent by every route."""

import csv
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import xlsxwriter

from xlactuary._tables.cells import Cells
from xlactuary.excel import udfs
from xlactuary.excel.ranges.triangle import read_triangle_cells, triangle_to_paste
from xlactuary.excel.table_files import read_table
from xlactuary.triangle import read_triangle

# tests/cases/clean.csv
AMOUNTS = [[100, 210, 260, 280, 285], [110, 225, 285, 300], [120, 260, 310], [125, 255], [140]]
FIRST_YEAR = 2019


def last_day(months):
    year, month = divmod(months - 1, 12)
    return date(year, month + 1, monthrange(year, month + 1)[1])


def serial(day):
    return float((day - date(1899, 12, 30)).days)


def midnight(day):
    return datetime(day.year, day.month, day.day)


# Each takes the origin's first day.
ORIGINS = {
    "year": lambda day: day.year,
    "AY 2019": lambda day: f"AY {day.year}",
    "AY19": lambda day: f"AY{day:%y}",
    "'19": lambda day: f"'{day:%y}",
    "19": lambda day: day.year % 100,
    "first day": midnight,
    "first day, text": lambda day: f"{day.month}/1/{day.year}",
    "first day, serial": serial,
    "last day": lambda day: (day.replace(year=day.year + 1) - timedelta(1)).isoformat(),
    "2019/20": lambda day: f"{day.year}/{(day.year + 1) % 100}",
    "2019-2020": lambda day: f"{day.year}-{day.year + 1}",
    "FY2020": lambda day: f"FY{day.year + (day.month > 1)}",
}
DATED = ("first day", "first day, text", "first day, serial", "last day")
FISCAL = ("2019/20", "2019-2020", "FY2020")
# Each takes the valuation's last day.
VALUATIONS = {
    "date": midnight,
    "serial": serial,
    "ISO": date.isoformat,
    "US": lambda day: f"{day.month}/{day.day}/{day:%y}",
    "European": lambda day: f"{day:%d.%m.%Y}",
    "SAS": lambda day: f"{day:%d%b%Y}".upper(),
    "words": lambda day: f"{day:%B} {day.day}, {day.year}",
    "timestamp": lambda day: f"{day} 23:59:59.999999999",
    "UTC": lambda day: f"{day}T00:00:00Z",
    "20191231": lambda day: int(f"{day:%Y%m%d}"),
    "201912": lambda day: int(f"{day:%Y%m}"),
    "Dec-19": lambda day: f"{day:%b-%y}",
    "12/19": lambda day: f"{day:%m/%y}",
    "2019Q4": lambda day: f"{day.year}Q{day.month // 3}",
    "4Q19": lambda day: f"{day.month // 3}Q{day:%y}",
    "prefixed": lambda day: f"As of {day:%m/%d/%Y}",
    "next day": lambda day: midnight(day + timedelta(1)),
    "month's first day": lambda day: midnight(day.replace(day=1)),
}
LAYOUTS = ("ages", "numbered", "across", "long", "calendar", "long calendar")
ROUTES = ("Python", "DataFrame", "range", "CSV", "xlsx", "--set", "TRIANGLE_READ")


@dataclass(frozen=True)
class Form:
    layout: str
    origin: str
    valuation: str
    year_start: int
    months: int  # of its year that the newest origin has had
    short: bool  # only the latest diagonal is off the year's end; otherwise all are
    titled: bool  # a title gives the valuation date, and says when fiscal years start
    incremental: bool
    totals: bool

    @property
    def end(self):
        return self.start(4) + self.months

    def start(self, row):
        return 12 * (FIRST_YEAR + row) + self.year_start - 1

    def age(self, row, column):
        return 12 * column + (self.months if not self.short or row + column == 4 else 12)

    @property
    def hides_ages(self):
        return self.layout == "numbered" or (self.short and self.layout in ("ages", "across"))

    @property
    def is_honest(self):
        """Whether the table holds some sign of what it is. No reader could do right by one that does not."""
        if self.origin in FISCAL[:2] and self.year_start == 1:
            return False
        if self.hides_ages and self.months < 12 and not self.titled:
            return False
        return self.year_start == 1 or self.titled or self.origin in DATED + FISCAL

    @property
    def is_ordinary(self):
        """Whether it leaves nothing open, and so must not be refused."""
        if self.hides_ages and self.months < 12:
            return False
        if self.origin in FISCAL and "calendar" in self.layout and not (self.titled and self.year_start > 1):
            return False
        mixed = self.valuation == "month's first day" and "calendar" in self.layout and self.origin == "19"
        return not mixed

    def table(self):
        origins = [ORIGINS[self.origin](last_day(self.start(row)) + timedelta(1)) for row in range(5)]
        amounts = [np.diff(row, prepend=0).tolist() if self.incremental else row for row in AMOUNTS]
        cells = [(row, column, amount) for row in range(5) for column, amount in enumerate(amounts[row])]
        ages = [12 * (column + 1) if self.short else self.age(0, column) for column in range(5)]

        def valued(row, column):
            return VALUATIONS[self.valuation](last_day(self.start(row) + self.age(row, column)))

        match self.layout:
            case "ages" | "numbered":
                rows = [["Origin", *(ages if self.layout == "ages" else range(1, 6))]]
                rows += [[origin, *row] for origin, row in zip(origins, amounts, strict=True)]
            case "across":
                rows = [["Age", *origins]]
                rows += [[ages[k], *(row[k] for row in amounts if k < len(row))] for k in range(5)]
            case "calendar":
                rows = [["Origin", *(valued(0, column) for column in range(5))]]
                rows += [[origins[row], *[None] * row, *amounts[row]] for row in range(5)]
            case "long":
                rows = [["Origin", "Age", "Paid"], *([origins[r], self.age(r, k), x] for r, k, x in cells)]
            case _:
                rows = [
                    ["Origin", "Valuation", "Paid"],
                    *([origins[r], valued(r, k), x] for r, k, x in cells),
                ]
        rows = [[*row, *[None] * (len(rows[0]) - len(row))] for row in rows]
        if self.totals:
            sums = [
                sum(row[k] or 0 for row in rows[1:])
                for k in range(2 if "long" in self.layout else 1, len(rows[0]))
            ]
            rows.append(["Total", *[None] * ("long" in self.layout), *sums])
        day = last_day(self.end)
        title = [[f"Paid losses, valued as of {day.day} {day:%B %Y}"]]
        if self.year_start > 1:
            title.append([f"Years ending {last_day(self.start(1)):%d %B}"])
        return [*title, [], *rows] if self.titled else rows


def random_form(rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    while True:
        months = pick(12, 12, 9, 6, 3)
        flags = (rng.random(4) < (0.5 * (months < 12), 0.5, 0.25, 0.3)).tolist()
        form = Form(
            pick(*LAYOUTS), pick(*ORIGINS), pick(*VALUATIONS), pick(1, 1, 1, 4, 7, 10), months, *flags
        )
        if form.is_honest:
            return form


def read_by(route, table, folder, *, incremental):
    """The Triangle that the product makes of a table that comes by this route."""
    width = max(map(len, table))
    square = [[*row, *[None] * (width - len(row))] for row in table]
    if route == "Python":
        return read_triangle(table, incremental=incremental)
    if route == "DataFrame":
        frame = pd.DataFrame(square[1:], columns=square[0]) if all(square[0]) else pd.DataFrame(square)
        return read_triangle(
            frame.set_index(square[0][0]) if all(square[0]) else frame, incremental=incremental
        )
    if route == "TRIANGLE_READ":
        return read_triangle(udfs.TRIANGLE_READ(table, incremental))
    if route == "range":
        cells = Cells(
            tuple(tuple(float(x) if type(x) is int else x for x in row) for row in square), "triangle"
        )
    elif route == "xlsx":
        with xlsxwriter.Workbook(folder / "t.xlsx", {"default_date_format": "yyyy-mm-dd"}) as book:
            sheet = book.add_worksheet()
            for place, row in enumerate(table):
                sheet.write_row(place + 1, 1, row)
        cells = read_table(str(folder / "t.xlsx"), "triangle")
    else:
        with (folder / "t.csv").open("w", newline="") as file:
            csv.writer(file).writerows(table)
        cells = read_table(str(folder / "t.csv"), "triangle")
    if route == "--set":
        cells = Cells(triangle_to_paste(cells).values(), "triangle")
    return read_triangle_cells(cells, incremental=incremental).triangle
