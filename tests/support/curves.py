"""Everyday curves at random scales and with noise, and SciPy's fit of each from the numbers that made it."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

_NUMPY = {name: getattr(np, name) for name in ("exp", "log", "log10", "sin", "cos", "tanh", "sqrt", "pi", "where")}


@dataclass
class Curve:
    kind: str
    expression: str
    truth: dict[str, float]
    x: np.ndarray
    y: np.ndarray

    def function(self, x, *values):
        names = {"x": x, "erf": special.erf, **dict(zip(self.truth, values, strict=True))}
        return eval(self.expression.replace("^", "**"), _NUMPY, names)  # noqa: S307

    def request(self):
        return {"expression": self.expression, "data": {"x": self.x.tolist(), "y": self.y.tolist()}, "trace": False}

    def by_scipy(self, start):
        """The sum of squares that curve_fit reaches."""
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                values, _ = optimize.curve_fit(self.function, self.x, self.y, start, maxfev=20_000)
            except RuntimeError:
                return math.inf
            return float(np.square(self.function(self.x, *values) - self.y).sum())

    def is_reached_by(self, value):
        return value is not None and value <= 1.001 * self.by_scipy(list(self.truth.values()))


def _peaks(rng, count, shape, low, span, height):
    places = (np.arange(count) + rng.uniform(0.3, 0.7, count)) / count
    truth = {"c": height * rng.uniform(-1, 1)}
    for i, place in enumerate(rng.permutation(places), 1):
        truth |= {f"a{i}": height * rng.uniform(0.4, 2), f"m{i}": low + span * place}
        truth[f"s{i}"] = span / count * rng.uniform(0.05, 0.16)
    return " + ".join([*(shape.replace("#", str(i + 1)) for i in range(count)), "c"]), truth


def _families(rng, low, span, height):
    """Each is a formula and its true numbers. Those that are listed second may lie far from zero."""
    u, middle, gauss = rng.uniform, low + span * rng.uniform(0.3, 0.7), "a#*exp(-(x - m#)^2/(2*s#^2))"
    wave, level = {"a": height, "w": u(4, 70) / span, "p": u(-3, 3)}, height * u(-1, 1)
    from_zero = {
        "decay": ("a*exp(-x/tau) + c", {"a": height, "tau": span * u(0.08, 0.6), "c": level}),
        "growth": ("a*exp(b*x)", {"a": height, "b": u(1, 5) / span}),
        "two decays": (
            "a*exp(-k*x) + b*exp(-q*x)",
            {"a": height, "k": u(12, 30) / span, "b": height * u(0.5, 2), "q": u(1, 3) / span},
        ),
        "rise": ("a*(1 - exp(-k*x))", {"a": height, "k": u(2, 12) / span}),
        "power": ("a*x^b", {"a": height / span ** (power := u(0.3, 3)), "b": power}),
        "saturation": ("V*x/(K + x)", {"V": height, "K": span * u(0.03, 0.6)}),
        "Hill": ("lo + (hi - lo)*x^n/(K^n + x^n)", {"lo": level, "hi": level + height, "n": u(1.5, 5), "K": middle}),
        "Gompertz": ("a*exp(-b*exp(-c*x))", {"a": height, "b": u(3, 20), "c": u(5, 12) / span}),
        "stretched": ("a*exp(-(x/tau)^b)", {"a": height, "tau": span * u(0.15, 0.5), "b": u(0.6, 2.5)}),
        "ringing": ("a*exp(-x/tau)*cos(w*x + p) + c", wave | {"tau": span * u(0.2, 1), "c": level}),
        "peak on a decay": (
            "b*exp(-k*x) + a*exp(-((x - m)/s)^2)",
            {"b": height * u(1, 3), "k": u(1, 4) / span, "a": height, "m": middle, "s": span * u(0.03, 0.1)},
        ),
    }
    anywhere = {
        "sine": ("a*sin(w*x + p) + c", wave | {"c": level}),
        "period and trend": (
            "a*cos(2*pi*(x - x0)/T) + b*x + c",
            {"a": height, "x0": middle, "T": span / u(2, 10), "b": height / span, "c": -height * low / span},
        ),
        "two sines": (
            "a*sin(w*x + p) + b*sin(v*x + q)",
            wave | {"b": height * u(0.3, 1), "v": wave["w"] + u(10, 50) / span, "q": u(-3, 3)},
        ),
        "logistic": (
            "L/(1 + exp(-k*(x - m))) + c",
            {"L": height, "k": 10 ** u(0.9, 2.2) / span, "m": middle, "c": level},
        ),
        "step": (
            "a*erf((x - m)/s) + c",
            {"a": height * rng.choice([-1, 1]), "m": middle, "s": span * 10 ** u(-1.7, -0.7), "c": level},
        ),
        "hinge": (
            "c + where(x < m, a*(x - m), b*(x - m))",
            {"c": level, "m": middle, "a": -height / span, "b": u(1, 3) * height / span},
        ),
        "Gaussian": _peaks(rng, 1, gauss, low, span, height * rng.choice([-1, 1])),
        "two Lorentzians": _peaks(rng, 2, "a#*s#^2/((x - m#)^2 + s#^2)", low, span, height),
        "three Gaussians": _peaks(rng, 3, gauss, low, span, height),
        "narrow line": (
            "a*exp(-(x - m)^2/(2*s^2)) + c",
            {"a": height, "m": middle, "s": span * u(4e-4, 2e-3), "c": level},
        ),
    }
    return from_zero, anywhere


def curves(seed, count):
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        span, height = 10 ** rng.uniform(-6, 6), 10 ** rng.uniform(-6, 6)
        from_zero, anywhere = _families(rng, low := 0.0, span, height)
        kind = [*from_zero, *anywhere][number % (len(from_zero) + len(anywhere))]
        if kind in anywhere:  # calendar years and timestamps too
            low, span = [(0.0, span), (span * rng.uniform(-3, 9), span), (1950.0, 70.0), (1.7e9, 3e6)][rng.integers(4)]
            anywhere = _families(rng, low, span, height)[1]
        expression, truth = (from_zero | anywhere)[kind]
        rows = 5000 if kind == "narrow line" else int(rng.integers(80, 400))
        places = np.linspace(0.005, 1, rows) if rng.random() < 0.7 else np.sort(rng.uniform(0.001, 1, rows))
        curve = Curve(kind, expression, truth, low + span * places, places)
        clean = curve.function(curve.x, *truth.values())
        curve.y = clean + rng.normal(0, np.ptp(clean) * 10 ** rng.uniform(-2.7, -1.3), rows)
        yield curve
