"""GET /v1/methods: the registry, with each option's type taken from the request model."""

from ..solvers.options import OptionValue
from ..strategy.catalog import METHODS
from .answers import MethodsAnswer, OptionInfo
from .requests import Options


def describe_methods() -> MethodsAnswer:
    properties = Options.model_json_schema()["properties"]

    def option(name: str, default: OptionValue) -> OptionInfo:
        schema = properties[name]
        info = OptionInfo(default=default, type=schema["anyOf"][0]["type"])
        if choices := schema["anyOf"][0].get("enum"):
            info["choices"] = choices
        if description := schema.get("description"):
            info["description"] = description
        return info

    return {
        "methods": [
            {
                "name": method.name,
                "summary": method.summary,
                "variables": "one" if method.one_variable else "any",
                "needs": method.needs,
                "constraints": method.constraints,
                "integers": method.integers,
                "options": {name: option(name, default) for name, default in method.options.items()},
            }
            for method in METHODS.values()
        ]
    }
