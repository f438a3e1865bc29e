"""The OpenAPI document, derived from the input declarations and the result classes."""

import dataclasses
import types
import typing
from typing import Any

from redcap_model import (
    Debrief,
    Field,
    Scenario,
    Solution,
    __version__,
)
from redcap_model.exports.files import MEDIA_TYPES
from redcap_model.inputs.permalinks import ALL_OPTIONS
from redcap_model.inputs.scenario import INPUTS, NUMERIC_KEYS, PRESET
from redcap_model.inputs.spec import Input
from redcap_model.operations import FLIGHT, OPERATIONS, Files, Sweep
from redcap_model.results import Record

from .uploads import UPLOAD_PARAMETERS

_SCALARS = {bool: "boolean", int: "integer", float: "number", str: "string", type(None): "null"}
_TEXT: Record = {"type": "string"}
_FILE = _TEXT | {"format": "binary"}
_INPUT_TYPES = {"integer": "integer", "real": "number", "fraction": "number", "switch": "boolean"}


def _input_schema(spec: Input) -> Record:
    schema: Record = {"type": _INPUT_TYPES.get(spec.kind, "string")}
    if spec.choices:
        schema["enum"] = list(spec.choices)
    elif spec.kind not in ("text", "switch"):
        schema["minimum"], schema["maximum"] = spec.accepted
    if spec.words:
        schema = {"anyOf": [schema, _TEXT | {"enum": list(spec.words)}]}
    return schema if spec.default in (None, (), "") else schema | {"default": spec.default}


def _value_schema(spec: Input) -> Record:
    """In a reply, an input that has no default is null unless it was given."""
    schema = _input_schema(spec)
    return {"anyOf": [schema, {"type": "null"}]} if spec.default is None else schema


def _object(properties: Record, optional: Record | None = None) -> Record:
    return {
        "type": "object",
        "properties": properties | (optional or {}),
        "required": list(properties),
    }


def _fields(result_class: Any) -> Record:
    hints = typing.get_type_hints(result_class)
    return {name: _schema(hint) for name, hint in hints.items() if not name.startswith("_")}


def _schema(hint: Any) -> Record:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is Scenario:
        return {"$ref": "#/components/schemas/Scenario"}
    if hint is Sweep:
        return _sweep_schema()
    if dataclasses.is_dataclass(hint):
        return _object(_fields(hint))
    if origin in (types.UnionType, typing.Union):
        return {"anyOf": [_schema(option) for option in arguments]}
    if origin is dict:
        return {"type": "object", "additionalProperties": _schema(arguments[1])}
    if origin is tuple:
        length = {} if ... in arguments else dict.fromkeys(("minItems", "maxItems"), len(arguments))
        return {"type": "array", "items": _schema(arguments[0]), **length}
    return {"type": _SCALARS[hint]}


def _sweep_schema() -> Record:
    row = _object(_fields(Solution), {key: _input_schema(INPUTS[key]) for key in NUMERIC_KEYS})
    rows = {"type": "array", "items": row}
    return _object(
        {"scenario": _schema(Scenario), "axis": _input_schema(ALL_OPTIONS["axis"]), "rows": rows}
    )


def _parameter(spec: Input) -> Record:
    unit = f" ({spec.unit})" if spec.unit else ""
    description = f"{spec.label}{unit}. {spec.help}"
    description += " The default is an assumption." if spec.is_assumed else ""
    return {
        "name": spec.key,
        "in": "query",
        "description": description,
        "schema": _input_schema(spec),
    }


def _parameters(*option_keys: str) -> list[Record]:
    options = (ALL_OPTIONS[key] for key in option_keys)
    return list(map(_parameter, (PRESET, *INPUTS.values(), *options)))


def _described(name: str, summary: str, parameters: list[Record], schemas: Record) -> Record:
    """`schemas` has the reply's schema for each media type."""
    refusal = {
        "description": "Bad input or too much work. The message names the cause.",
        "content": {"application/json": {"schema": _object({"error": _TEXT})}},
    }
    content = {media_type: {"schema": schema} for media_type, schema in schemas.items()}
    return {
        "operationId": name,
        "summary": summary,
        "parameters": parameters,
        "responses": {"200": {"description": "The answer.", "content": content}, "400": refusal},
    }


def _export_operation(name: str, keys: tuple[str, ...], files: Files[Any]) -> Record:
    kinds = _TEXT | {"enum": [*files.kinds, "report"]}
    kind = {"name": "kind", "in": "path", "required": True, "schema": kinds}
    parameters = [kind, *_parameters(*keys), *map(_parameter, files.inputs)]
    extensions = (file.extension for file in files.kinds.values())
    schemas: Record = {MEDIA_TYPES[each]: {} for each in (*extensions, "html")}
    summary = f"The answer of {name} as a file to take away."
    described = _described(f"export_{name}", summary, parameters, schemas)
    described["responses"]["200"]["headers"] = {
        header: {"description": text, "schema": _TEXT} for header, text in files.headers.items()
    }
    return described | ({"description": files.warning} if files.warning else {})


def _with_upload(described: Record, **parts: Record) -> Record:
    """Let the operation take one file as its body, or a form with these parts."""
    described["responses"]["413"] = described["responses"]["400"] | {"description": "Too large."}
    body = {
        "application/octet-stream": {"schema": _FILE},
        "multipart/form-data": {"schema": _object({}, parts)},
    }
    return described | {"requestBody": {"content": body}}


def _field_operation() -> Record:
    schemas = {"fetch_elevation": {"type": "boolean"}}
    parameters = [
        {"name": key, "in": "query", "description": text, "schema": schemas.get(key, _TEXT)}
        for key, text in UPLOAD_PARAMETERS.items()
    ]
    summary = "Read a field from one file as the body, or from several as a form."
    described = _described("field", summary, parameters, {"application/json": _schema(Field)})
    busy = {"description": "Too many requests to fetch elevation."}
    described["responses"]["429"] = described["responses"]["400"] | busy
    files = {"type": "array", "items": _FILE}
    return _with_upload(described, files=files, keep_out=files)


def _debrief_operation() -> Record:
    summary = "Set a flight's log against the plan in the query, and learn from it."
    parameters = _parameters(*FLIGHT.keys)
    described = _described("debrief", summary, parameters, {"application/json": _schema(Debrief)})
    return _with_upload(described, log=_FILE, levels=_FILE)


def openapi_document(prefix: str) -> Record:
    """Return every route of the API, for a server whose paths start with `prefix`."""
    paths = {}
    for name, operation in OPERATIONS.items():
        schemas = {"application/json": _schema(operation.result), "text/csv": _TEXT}
        parameters = _parameters(*operation.keys, "format")
        paths[f"/api/v1/{name}"] = {"get": _described(name, operation.purpose, parameters, schemas)}
        if operation.files:
            export = _export_operation(name, operation.keys, operation.files)
            paths[f"/api/v1/{name}/{{kind}}"] = {"get": export}
    paths["/api/v1/field"] = {"post": _field_operation()}
    paths["/api/v1/debrief"] = {"post": _debrief_operation()}
    scenario = _object({key: _value_schema(spec) for key, spec in INPUTS.items()})
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "RedCap Beam Explorer",
            "version": __version__,
            "license": {"name": "MIT"},
        },
        "servers": [{"url": prefix.rstrip("/") or "/"}],
        "paths": paths,
        "components": {"schemas": {"Scenario": scenario}},
    }
