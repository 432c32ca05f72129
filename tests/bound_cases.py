"""Random linear cases with exact answers. Each maker returns the case, the quantity and its value."""

import numpy as np

import femfin
from femfin import analytical

_TERMS = 200_000


def spread(rng, low, high):
    """Evenly in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def film(on, h, ambient):
    return {"on": on, "convection": {"h": h, "ambient": ambient}}


def _fin(rng, kind, sizes, series, across):
    k, base, ambient = spread(rng, 0.2, 400), rng.uniform(250, 500), rng.uniform(250, 500)
    films = {"h": spread(rng, 1e-4, 10) * k / across}
    films["h_tip"] = films["h"] * float(rng.choice([0, 0.3, 1, 5]))
    boundary = [{"on": "base", "temperature": base}, film("faces", films["h"], ambient)]
    boundary.append(film("tip", films["h_tip"], ambient))
    if "width" in sizes:
        films["h_edges"] = films["h"] * float(rng.choice([0, 0.5, 1]))
        boundary.append(film("edges", films["h_edges"], ambient))
    exact = series(**sizes, **films, conductivity=k, base_temperature=base, ambient=ambient).heat_flow
    case = femfin.Case(
        geometry={"kind": kind, **sizes}, materials={"fin": {"conductivity": k}}, boundary=boundary
    )
    return case, "heat_flow.base", exact


def plate(rng):
    thickness = spread(rng, 5e-4, 2e-2)
    sizes = {"thickness": thickness, "length": thickness * spread(rng, 0.3, 40)}
    return _fin(rng, "rectangular_fin", sizes, analytical.rectangular_series, thickness)


def bar(rng):
    thickness = spread(rng, 5e-4, 2e-2)
    sizes = {"thickness": thickness, "length": thickness * spread(rng, 0.5, 10)}
    sizes["width"] = thickness * spread(rng, 0.5, 8)
    return _fin(rng, "rectangular_fin", sizes, analytical.rectangular_series, thickness)


def ring(rng):
    thickness = spread(rng, 5e-4, 1e-2)
    inner = thickness * spread(rng, 0.05, 30)
    sizes = {"thickness": thickness, "inner_radius": inner}
    sizes["outer_radius"] = inner + thickness * spread(rng, 0.5, 30)
    return _fin(rng, "annular_fin", sizes, analytical.annular_series, thickness)


def pin(rng):
    diameter = spread(rng, 5e-4, 2e-2)
    sizes = {"diameter": diameter, "length": diameter * spread(rng, 0.3, 30)}
    return _fin(rng, "pin_fin", sizes, analytical.pin_series, diameter)


def orthotropic_plate(rng):
    """Stretching y by √(kx/ky) makes the material isotropic."""
    thickness, k, ratio = spread(rng, 1e-3, 1e-2), spread(rng, 1, 100), spread(rng, 0.02, 50)
    length, h, stretch = thickness * spread(rng, 1, 20), spread(rng, 5, 2000), np.sqrt(ratio)
    twin = analytical.rectangular_series(
        length=length, thickness=thickness * stretch, conductivity=k, h=h * stretch, h_tip=h,
        base_temperature=360, ambient=300,
    )  # fmt: skip
    case = femfin.Case(
        geometry={"kind": "rectangular_fin", "length": length, "thickness": thickness},
        materials={"fin": {"conductivity": [k, k / ratio]}},
        boundary=[{"on": "base", "temperature": 360}, film(["faces", "tip"], h, 300)],
    )
    return case, "heat_flow.base", twin.heat_flow / stretch


def heated_strip(rng):
    """A strip heater on a slab, in imperfect contact with a second that is cooled behind: a cosine series."""
    width, flux = spread(rng, 5e-3, 0.1), float(rng.choice([-1, 1])) * spread(rng, 1, 20)
    strip, first, second = width * rng.uniform(0.1, 0.9), *(width * spread(rng, 0.05, 1) for _ in range(2))
    k1, k2, h, contact = (
        spread(rng, 1, 300),
        spread(rng, 1, 300),
        spread(rng, 10, 1e4),
        spread(rng, 1e-6, 1e-2),
    )
    wave = np.arange(1, _TERMS) * np.pi / width
    impedance = 1 / h
    for k, depth, joint in ((k2, second, contact), (k1, first, 0)):
        t = np.tanh(wave * depth)
        impedance = (impedance + t / (k * wave)) / (1 + impedance * k * wave * t) + joint
    uniform = strip / width * (first / k1 + contact + second / k2 + 1 / h)
    rise = flux * (uniform + 2 / (width * strip) * np.sum(impedance * (np.sin(wave * strip) / wave) ** 2))
    top = first + second
    case = femfin.Case(
        geometry={
            "kind": "blocks",
            "block": [
                {"region": "near", "min": [0, 0], "max": [width, first]},
                {"region": "far", "min": [0, first], "max": [width, top]},
            ],
            "patch": [
                {"name": "heater", "min": [0, 0], "max": [strip, 0]},
                {"name": "back", "min": [0, top], "max": [width, top]},
            ],
        },
        materials={"near": {"conductivity": k1}, "far": {"conductivity": k2}},
        contact=[{"between": ["far", "near"], "resistance": contact}],
        boundary=[{"on": "heater", "flux": flux}, film("back", h, 300)],
    )
    return case, "mean_temperature.heater", 300 + rise


def heated_sector(rng):
    """Both flat faces heated and both arcs held: a sine series in ln r. The ends are insulated."""
    inner, angle, k, power = (
        spread(rng, 1e-3, 0.1),
        spread(rng, 0.05, 2),
        spread(rng, 1, 300),
        spread(rng, 1, 50),
    )
    outer, width = (
        inner * (1 + spread(rng, 0.2, 100)),
        inner * spread(rng, 1, 5) if rng.random() < 0.4 else None,
    )
    n, log = np.arange(1, _TERMS), np.log(outer / inner)
    wave, flux = n * np.pi / log, power / (2 * (outer - inner) * (width or 1))
    moment = wave * (inner - (-1.0) ** n * outer) / (1 + wave**2)
    rise = 2 * flux / (k * log * (outer - inner)) * np.sum(moment**2 / (wave * np.tanh(wave * angle / 2)))
    sizes = {"inner_radius": inner, "outer_radius": outer, "angle": angle, "width": width}
    case = femfin.Case(
        geometry={"kind": "radial_sector", **sizes},
        materials={"fin": {"conductivity": k}},
        boundary=[{"on": "faces", "power": power}, {"on": ["base", "tip"], "temperature": 300}],
    )
    return case, "mean_temperature.faces", 300 + rise


MAKERS = [plate, bar, ring, pin, orthotropic_plate, heated_strip, heated_sector]
