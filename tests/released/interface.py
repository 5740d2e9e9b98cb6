"""Describes what scripts and models can depend on. Its answer for each release is stored."""

import dataclasses
import enum
import inspect

from qgis.core import QgsApplication

from floodtree.core import api


def algorithms():
    provider = QgsApplication.processingRegistry().providerById("floodtree")
    return {
        algorithm.id(): {
            "parameters": {d.name(): _parameter(d) for d in algorithm.parameterDefinitions()},
            "outputs": {d.name(): d.type() for d in algorithm.outputDefinitions()},
        }
        for algorithm in provider.algorithms()
    }


def _parameter(definition):
    default = definition.defaultValue()
    return {
        "type": definition.type(),
        "default": default if isinstance(default, (bool, int, float, str)) else None,
        "required": not definition.flags() & definition.Flag.FlagOptional,
        "options": definition.options() if definition.type() == "enum" else [],
    }


def array_api():
    return {name: _public(getattr(api, name)) for name in api.__all__}


def _public(thing):
    """`order` must stay at the start of its list, and `names` must stay."""
    if isinstance(thing, enum.EnumMeta):
        return {"order": [f"{member.name}={member.value}" for member in thing], "names": []}
    if inspect.isclass(thing):
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        return {"order": fields, "names": sorted(name for name in vars(thing) if not name.startswith("_"))}
    arguments = inspect.signature(thing).parameters.values()
    return {
        "order": [argument.name for argument in arguments if argument.kind != argument.KEYWORD_ONLY],
        "names": [argument.name for argument in arguments],
    }
