"""The readable form of `femfin check`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from femfin.case import Case
from femfin.output.terminal import Units, table


def listing_text(case: Case, facts: Mapping[str, Any]) -> str:
    per_metre = facts["dimension"] == 2 and not facts["axisymmetric"]
    units = Units(case, per_metre)
    form = "axisymmetric" if facts["axisymmetric"] else "2D, per metre of width" if per_metre else "3D"
    corners = zip("rz" if facts["axisymmetric"] else "xyz", *facts["extent"].values(), strict=False)
    overview = [
        (
            "Geometry",
            f"{facts['kind']}, {form}" + (f", {facts['cells']:,} cells" if "cells" in facts else ""),
        ),
        (
            "Size",
            ", ".join(f"{axis} from {1e3 * low:z.6g} to {1e3 * high:z.6g} mm" for axis, low, high in corners),
        ),
        *((f"Probe {name}", _place(point)) for name, point in facts["probes"].items()),
        *(("Contact", f"{' and '.join(c.between)}: {c.resistance:g} m² K/W") for c in case.contact),
        *([("Time", f"0 to {case.time.end:g} s, {len(case.time.times)} outputs")] if case.time else []),
        ("Solve", f"{case.solve.method}, tolerance {case.solve.target:g}"),
    ]
    regions = [
        (name, f"{data['volume']:.5g}", _material(data, units)) for name, data in facts["regions"].items()
    ]
    boundaries = [
        (name, f"{data['area']:.5g}", "; ".join(_conditions(data, units)) or "insulated")
        for name, data in facts["boundaries"].items()
    ]
    blocks = [
        [case.title] if case.title else [],
        table(overview, numeric=False),
        table([("Region", f"Volume, m³{units.per}", "Material"), *regions], numeric=False),
        table([("Boundary", f"Area, m²{units.per}", "Condition"), *boundaries], numeric=False),
        *(_cad_table(kind, rows) for kind, rows in facts.get("cad", {}).items() if isinstance(rows, list)),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _place(point: Iterable[float]) -> str:
    return f"({', '.join(f'{round(1e3 * coordinate, 7):z.6g}' for coordinate in point)}) mm"


def _shown(value: Any, unit: str, convert: Callable[[float], float] = float) -> str:
    if isinstance(value, Mapping):
        values = [convert(row[1]) for row in value["table"]]
        return f"{min(values):.6g} to {max(values):.6g} {unit} in time".replace("  ", " ")
    return f"{convert(value):z.6g} {unit}".rstrip()


def _conditions(data: Mapping[str, Any], units: Units) -> Iterator[str]:
    def temperature(value: Any) -> str:
        return _shown(value, units.degrees, lambda kelvin: round(units.convert(kelvin), 9))

    if "temperature" in data:
        yield f"held at {temperature(data['temperature'])}"
    if law := data.get("convection"):
        yield f"convection, h = {_shown(law['h'], 'W/(m² K)')}, to {temperature(law['ambient'])}"
    if law := data.get("radiation"):
        between = "between surfaces and " if law.get("enclosure") else ""
        yield f"radiation, emissivity {_shown(law['emissivity'], '')}, {between}to {temperature(law['ambient'])}"
    if "flux" in data:
        yield f"flux {_shown(data['flux'], 'W/m²')}"
    if "power" in data:
        yield f"power {_shown(data['power'], 'W' + units.per)}, shared over the entry's boundaries"


def _material(data: Mapping[str, Any], units: Units) -> str:
    law = data["conductivity"]
    if isinstance(law, Mapping) and "table" in law:
        rows = law["table"]
        how = "fitted to" if "fit" in law else "from"
        conductivity = f"k(T) {how} {len(rows)} rows, {rows[0][1]:g} W/(m K) at {rows[0][0]:g} K to {rows[-1][1]:g} at {rows[-1][0]:g} K"
    elif isinstance(law, Mapping):
        conductivity = ", ".join(f"k(T) {form} {numbers}" for form, numbers in law.items())
    else:
        conductivity = (
            f"k = {', '.join(f'{k:.6g}' for k in (law if isinstance(law, list) else [law]))} W/(m K)"
        )
    labels = {
        "density": "kg/m³",
        "specific_heat": "J/(kg K)",
        "heat_source": "W/m³",
        "power": "W" + units.per,
    }
    others = [_shown(data[key], unit) for key, unit in labels.items() if key in data]
    return "; ".join([*([data["name"]] if "name" in data else []), conductivity, *others])


def _cad_table(kind: str, rows: list[Mapping[str, Any]]) -> list[str]:
    """Solids or surfaces, with the corners that a patch around each would need."""
    lines = [
        (
            str(row.get("name", number)),
            str(row.get("type", "")),
            _place(row["centre"]),
            _place(row["min"]),
            _place(row["max"]),
        )
        for number, row in enumerate(rows, start=1)
    ]
    return table([(f"CAD {kind}", "Type", "Centre", "Box from", "to"), *lines], numeric=False)
