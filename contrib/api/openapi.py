"""The OpenAPI document, built from the routes and their operations' types."""

import inspect
from functools import cache
from http import HTTPStatus
from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import StringSchema

from contrib.api.route import Route
from contrib.api.routes import ROUTES
from contrib.operations.call import Download
from contrib.web.problems import Problem

_DOWNLOADS = {"fpml": "application/xml", "pack": "application/zip"}
"""By the last part of a route's path."""
_REFERENCE = "#/components/schemas/{model}"
_FILE = {"schema": {"type": "string", "format": "binary"}}
_ROWS = {"type": "array", "items": {"type": "object", "additionalProperties": {"type": ["string", "number", "null"]}}}
_CURVE = {
    "type": "object",
    "required": ["index", "quotes"],
    "additionalProperties": False,
    "properties": {
        "index": {"type": "string"},
        "quotes": {"type": "object", "minProperties": 1, "additionalProperties": {"type": ["string", "number"]}},
    },
    "examples": [{"index": "UKRPI", "quotes": {"10Y": "3.0445"}}],
}
_CURVES = {"type": "object", "required": ["curves"], "properties": {"curves": {"type": "array", "items": _CURVE}}}
_OPEN_ROUTES = {
    "/healthz": "Whether the process is alive.",
    "/readyz": "Whether this replica can take quotes. If not, 503.",
    "/.well-known/jwks.json": "Every public key that has signed a receipt or a price.",
    "/openapi.json": "This document.",
}


@cache
def openapi() -> dict[str, Any]:
    schemas: dict[str, Any] = {}
    problem = {
        "description": "A refusal.",
        "content": {"application/problem+json": {"schema": _schema(Problem, schemas)}},
    }
    paths: dict[str, dict[str, Any]] = {}
    for route in ROUTES:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, schemas)
    for path, summary in _OPEN_ROUTES.items():
        responses = {"200": {"description": "OK"}, "default": {"$ref": "#/components/responses/Problem"}}
        paths[path] = {"get": {"summary": summary, "tags": ["health"], "security": [], "responses": responses}}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "inflation-crossing",
            "version": version("inflation-crossing"),
            "description": "Inflation market-data contribution and crossing. Rates are decimal strings in percent.",
        },
        "paths": paths,
        "security": [{"token": []}],
        "components": {
            "schemas": dict(sorted(schemas.items())),
            "responses": {"Problem": problem},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


class _Portable(GenerateJsonSchema):
    def str_schema(self, schema: StringSchema) -> JsonSchemaValue:
        """Many clients' regular expressions lack Unicode's classes, so the one that names use is spelt out."""
        described = super().str_schema(schema)
        if "pattern" in described:
            described["pattern"] = described["pattern"].replace(r"\P{Cc}", r"[^\x00-\x1f\x7f-\x9f]")
        return described


def _schema(kind: Any, schemas: dict[str, Any]) -> dict[str, Any]:
    schema = TypeAdapter(kind).json_schema(ref_template=_REFERENCE, schema_generator=_Portable)
    for name, defined in schema.pop("$defs", {}).items():
        if schemas.setdefault(name, defined) != defined:
            raise TypeError(f"two of the API's types are called {name}")
    return schema


def _operation(route: Route, schemas: dict[str, Any]) -> dict[str, Any]:
    function = route.operation.function
    summary, _, more = (inspect.getdoc(function) or "").partition("\n\n")
    module = function.__module__.rpartition(".")[2]
    described = {
        "operationId": f"{module}_{function.__name__}",
        "summary": summary,
        "description": f"{more}\n\nRoles: {', '.join(route.operation.roles)}.".strip(),
        "tags": [module.replace("_", " ")],
        "x-roles": list(route.operation.roles),
        "parameters": _parameters(route, schemas),
        "responses": {
            str(route.status): {"description": HTTPStatus(route.status).phrase, "content": _answer(route, schemas)},
            "default": {"$ref": "#/components/responses/Problem"},
        },
    }
    if content := _request(route, schemas):
        described["requestBody"] = {"required": True, "content": content}
    return described


def _parameters(route: Route, schemas: dict[str, Any]) -> list[dict[str, Any]]:
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": _schema(route.takes[name], schemas)}
        for name in route.path_types
    ]
    query = _schema(route.takes["query"], schemas) if "query" in route.takes else {"properties": {}}
    for name, schema in query["properties"].items():
        note = {"description": schema["description"]} if "description" in schema else {}
        given = schema.get("anyOf", [schema])[0]  # a query has no null: the parameter is left out
        parameters.append(
            {"name": name, "in": "query", "required": name in query.get("required", ()), "schema": given, **note}
        )
    if route.formats:
        parameters.append(
            {"name": "format", "in": "query", "schema": {"type": "string", "enum": ["json", *route.formats]}}
        )
    if route.path == "/v1/quotes":
        parameters.append({"name": "Idempotency-Key", "in": "header", "schema": {"type": "string", "maxLength": 255}})
    return parameters


def _request(route: Route, schemas: dict[str, Any]) -> dict[str, Any]:
    if "body" in route.takes:
        return {"application/json": {"schema": _schema(route.takes["body"], schemas)}}
    if "upload" not in route.takes:
        return {}
    if route.path.endswith("/evidence"):
        return {"application/octet-stream": _FILE}
    rows = {"oneOf": [_CURVE, _CURVES]} if route.path.startswith("/v1/quotes") else _ROWS
    return {
        "application/json": {"schema": rows},
        "text/csv": {"schema": {"type": "string"}},
        "application/octet-stream": _FILE,
    }


def _answer(route: Route, schemas: dict[str, Any]) -> dict[str, Any]:
    result = route.operation.signature.return_annotation
    if result is Download:
        return {_DOWNLOADS.get(route.path.rpartition("/")[2], "application/octet-stream"): {}}
    others: dict[str, Any] = {"text/csv" if form == "csv" else "text/plain": {} for form in route.formats}
    return {"application/json": {"schema": _schema(result, schemas)}, **others}
