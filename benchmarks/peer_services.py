"""The two services that Lowpoint's throughput is set beside: an empty route, and the obvious implementation."""

import asyncio
import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any

import sympy
from fastapi import FastAPI
from pydantic import BaseModel
from scipy.optimize import minimize_scalar


class Body(BaseModel):
    expression: str
    method: str
    bounds: tuple[float, float]


empty, plain = FastAPI(), FastAPI()


@empty.post("/v1/minimize")
async def nothing(body: Body) -> dict[str, Any]:
    return {"success": True}


def _solve(body: Body) -> dict[str, Any]:
    # sympify runs its text, which is why Lowpoint does not use it. This listens on loopback for the benchmark alone.
    function = sympy.lambdify(sympy.Symbol("x"), sympy.sympify(body.expression), "math")
    trace: list[dict[str, float]] = []

    def traced(x: float) -> float:
        trace.append({"x": float(x), "value": float(function(x))})
        return trace[-1]["value"]

    result = minimize_scalar(traced, bounds=body.bounds, method="bounded", options={"xatol": 1e-8})
    return {"success": bool(result.success), "x": float(result.x), "value": float(result.fun), "trace": trace}


@cache
def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(os.cpu_count())


@plain.post("/v1/minimize")
async def minimize(body: Body) -> dict[str, Any]:
    return await asyncio.get_running_loop().run_in_executor(_pool(), _solve, body)
