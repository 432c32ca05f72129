"""Two-column tables from CSV files, as spreadsheets and instruments save them."""

import csv
import io
import re
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from femfin.case.numerals import decimal_mark_of, shown, split_number, starts_with_number
from femfin.case.quantities import CONDUCTIVITY, QUANTITIES, TEMPERATURE, TIME, Quantity
from femfin.case.readers import Measure
from femfin.case.text_files import read_text
from femfin.case.units import Unit, find_unit, read_unit
from femfin.errors import InputError

TABLE_MEGABYTES = 10
_SI = Unit(Fraction(1), ())
_HEADINGS = {
    TEMPERATURE: r"t|temp.*|theta|θ|ambient",
    TIME: r"t|time|zeit|tempo|temps|tiempo",
    CONDUCTIVITY: r"k|λ|lambda|kappa|κ|.*conduct.*|thermal",
}
_NO_VALUE = ("", "-", "–", "—", "n/a", "na", "nan", "#n/a", "null", "none")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Columns(NamedTuple):
    """Rows in SI, and the unit stated for each column, if any."""

    rows: list[tuple[float, float]]
    units: tuple[Unit | None, Unit | None]


def read_csv(path: Path, measures: tuple[Measure, Measure], key: str) -> Columns:
    try:
        headings, body = _split(read_text(path, TABLE_MEGABYTES))
        return _convert(headings, body, measures)
    except InputError as error:
        place = f"{path}, {error.key}" if error.key else path
        raise InputError(f"{place}: {error.cause}", key, error.remedy) from None


def _split(text: str) -> tuple[list[Row], list[Row]]:
    """The rows above the numbers, and the rows of numbers, under the separator that fits the most rows."""
    sample = "\n".join([line for line in text.split("\n") if line.strip()][:300])
    separator = max(";\t|, ", key=lambda separator: sum(map(_is_data, _rows(sample, separator))))
    rows = _rows(text, separator)
    data = [index for index, row in enumerate(rows) if _is_data(row)]
    if not data:
        raise InputError("no row holds two numbers", "", "Give two columns, separated by commas, ; or tabs.")
    # A neighbouring row with one number is a row with a gap, which must not pass for a title or a footnote.
    first, last = data[0], data[-1]
    while first > 0 and any(map(_is_bare_number, rows[first - 1].cells)):
        first -= 1
    last = max(index for index in range(last, len(rows)) if index == last or _has_number(rows[index]))
    headings = rows[:first]
    return headings, [
        row for row in rows[first : last + 1] if not headings or row.cells != headings[-1].cells
    ]


def _rows(text: str, separator: str) -> list[Row]:
    if separator == " ":
        # Keep "T (K)" and "W/(m K)" whole, so that headings stay above their columns.
        cell = re.compile(r"(?:[^\s(\[]|[(\[][^()\[\]]{0,40}[)\]]| +(?=[(\[])(?<!  )|[(\[])+")
        rows = [Row(n, cell.findall(" ".join(line.split()))) for n, line in enumerate(text.split("\n"), 1)]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [Row(reader.line_num, [cell.strip().strip("“”'") for cell in cells]) for cells in reader]
        except csv.Error:
            return []
    kept: list[Row] = []
    started = False
    for row in rows:
        if row.cells and row.cells[0].startswith(("#", "%", "//")) and row.cells[0].lower() != "#n/a":
            if started:
                continue
            row.cells[0] = row.cells[0].lstrip("#%/ ")
            if separator == " " and not row.cells[0]:
                del row.cells[0]
            if _has_number(row):
                continue
        if any(row.cells):
            kept.append(row)
            started = started or _is_data(row)
    return kept


def _is_bare_number(cell: str) -> bool:
    return starts_with_number(cell) and re.fullmatch(r"[-−+\d\s.,eE]+", cell) is not None


def _is_value(cell: str) -> bool:
    if _is_bare_number(cell):
        return True
    try:
        unit = split_number(cell, ".")[1] if starts_with_number(cell) else "?"
    except InputError:
        return False
    return not unit or (unit != "?" and any(find_unit(unit, quantity) for quantity in QUANTITIES))


def _has_number(row: Row) -> bool:
    return _is_value(next((cell for cell in row.cells if cell), ""))


def _is_data(row: Row) -> bool:
    return sum(map(_is_value, row.cells[:50])) >= 2


def _convert(headings: list[Row], body: list[Row], measures: tuple[Measure, Measure]) -> Columns:
    used = sorted({i for row in body for i, cell in enumerate(row.cells) if _is_value(cell)})
    # Headings are the last one or two rows (names, then units) that reach over more than one column.
    headings = [row for row in headings[-2:] if sum(map(bool, row.cells)) > 1] or headings[-1:]
    titles = {i: [row.cells[i] for row in headings if i < len(row.cells) and row.cells[i]] for i in used}
    columns = _choose(titles, measures[0].quantity, measures[1].quantity)
    stated = [
        _heading_unit(titles[i], measure.quantity) for i, measure in zip(columns, measures, strict=True)
    ]
    cells = [[row.cells[i] if i < len(row.cells) else "" for i in columns] for row in body]
    marks = {decimal_mark_of(cell) for pair in cells for cell in pair} - {""}
    mark = marks.pop() if len(marks) == 1 else ""
    rows, units = [], list(stated)
    for row, pair in zip(body, cells, strict=True):
        values = []
        for side, (cell, measure) in enumerate(zip(pair, measures, strict=True)):
            try:
                value, units[side] = _cell(cell, measure, stated[side], mark)
            except InputError as error:
                raise InputError(error.cause, f"line {row.line}", error.remedy) from None
            values.append(value)
        rows.append((values[0], values[1]))
    return Columns(rows, (units[0], units[1]))


def _cell(cell: str, measure: Measure, unit: Unit | None, mark: str) -> tuple[float, Unit | None]:
    if cell.lower() in _NO_VALUE:
        raise InputError(f"the {measure.quantity.name} is missing", "", "Fill it in or delete the row.")
    number, spelling = split_number(cell, mark)
    unit = read_unit(spelling, measure.quantity) if spelling else unit
    return measure.read((unit or _SI).to_si(number), ""), unit


def _choose(titles: dict[int, list[str]], first: Quantity, second: Quantity) -> tuple[int, int]:
    """The columns of the two quantities: by their headings where those tell, else left then right."""
    firsts, seconds = ([i for i in titles if _is_about(titles[i], quantity)] for quantity in (first, second))
    firsts, seconds = [i for i in firsts if i not in seconds], [i for i in seconds if i not in firsts]
    if len(titles) == 2:
        left, right = titles
        return (right, left) if firsts == [right] or seconds == [left] else (left, right)
    if len(firsts) == len(seconds) == 1:
        return firsts[0], seconds[0]
    raise InputError(
        f"there are {len(titles)} columns of numbers, and the headings do not single out two",
        remedy=f"Keep only {first.name} and {second.name}. With decimal commas, separate the columns by ;.",
    )


def _is_about(titles: list[str], quantity: Quantity) -> bool:
    for title in titles:
        name = re.split(r"[\s_(\[/,]", title, maxsplit=1)[0].lower()
        if name != "t" and name not in ("k", "") and re.fullmatch(_HEADINGS.get(quantity, ""), name):
            return True
    if unit_bearers := [q for q in QUANTITIES if any(_unit_in(title, q) for title in titles)]:
        return quantity in unit_bearers
    # On its own, "k" is a conductivity, "t" a time and "T" a temperature.
    letters = {TIME: ("t",), TEMPERATURE: ("T",), CONDUCTIVITY: ("k",)}.get(quantity, ())
    return any(title in letters for title in titles)


def _unit_in(title: str, quantity: Quantity) -> Unit | None:
    """The unit that ends a heading, as in "T (°C)", "T/K", "T_degC" or "k in W/mK", or is all of it."""
    title = title[:80]
    starts = [match.end() for match in re.finditer(r"\sin\s|[\s_/,:]|(?=[(\[°])", title)]
    for start in starts if len(title) == 1 and title not in "KCF" else [0, *starts]:
        if title[:start].count("(") == title[:start].count(")") and (
            unit := find_unit(title[start:], quantity)
        ):
            # "K" at the end of "W/m/K" is no temperature.
            whole = any(
                find_unit(title[s:], q)
                for s in [0, *starts]
                if s < start
                for q in QUANTITIES
                if q != quantity
            )
            return None if whole else unit
    return None


def _heading_unit(titles: list[str], quantity: Quantity) -> Unit | None:
    for title in reversed(titles):
        if unit := _unit_in(title, quantity):
            return unit
    for title in titles:
        stated = re.search(r"[(\[](.*)[)\]]|(°.*)|\S*/(.*)", title[:200])
        if stated and stated[0].strip("()[] ") not in ("T", "t", "-", ""):
            raise InputError(
                f"the heading {shown(title)} does not end in a unit of {quantity.name}",
                remedy=f"Put one such as {quantity.examples} in brackets after the name.",
            )
    return None
