"""The routes of pages and API, and the keys that the API takes and gives."""

import re

from django.urls import URLResolver, get_resolver
from drf_spectacular.generators import SchemaGenerator

METHODS = ("get", "post", "put", "patch", "delete")


def describe():
    """`offered` must all stay. `demanded` is what a request has to carry, and must not grow."""
    schema = SchemaGenerator().get_schema(request=None, public=True)
    return describe_api(schema) | dict(_named(get_resolver().url_patterns))


def _named(patterns, prefix="/", namespace=""):
    for pattern in patterns:
        # An argument's name is no part of an address.
        address = prefix + re.sub(r"\(\?P<\w+>[^)]*\)|<[^>]*>", "{}", str(pattern.pattern).strip("^$"))
        if isinstance(pattern, URLResolver):
            inner = f"{namespace}{pattern.namespace}:" if pattern.namespace else namespace
            yield from _named(pattern.url_patterns, address, inner)
        elif pattern.name:
            view = getattr(pattern.callback, "view_class", None)
            methods = [f"method {method}" for method in METHODS if view and hasattr(view, method)]
            yield f"{address} ({namespace}{pattern.name})", {"offered": methods, "demanded": []}


def describe_api(schema):
    described = {}
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            facts = []
            for parameter in operation.get("parameters", ()):
                if parameter["in"] != "path":
                    where = f"{parameter['in']} {parameter['name']}"
                    facts += [where, *_facts(parameter["schema"], where, schema)]
                    facts += [f"{where} required"] * parameter.get("required", False)
            for media, body in operation.get("requestBody", {}).get("content", {}).items():
                facts += [f"takes {media}", *_facts(body["schema"], "request", schema)]
            for status, answer in operation["responses"].items():
                facts.append(f"answers {status}")
                for body in answer.get("content", {}).values():
                    given = _facts(body["schema"], f"answer {status}", schema)
                    facts += [fact for fact in given if not fact.endswith((" required", " null"))]
            demanded = {fact for fact in facts if fact.endswith(" required")}
            described[f"{method.upper()} {re.sub('{[^}]*}', '{}', path)}"] = {
                "offered": sorted(set(facts) - demanded),
                "demanded": sorted(demanded),
            }
    return described


def _facts(part, path, schema, within=()):
    if (reference := part.get("$ref")) and reference not in within:
        named = schema["components"]["schemas"][reference.rpartition("/")[2]]
        yield from _facts(named, path, schema, (*within, reference))
    for alternative in (*part.get("allOf", ()), *part.get("oneOf", ()), *part.get("anyOf", ())):
        yield from _facts(alternative, path, schema, within)
    yield from [f"{path} is {part['type']}"] if "type" in part else []
    yield from [f"{path} may be null"] if part.get("nullable") else []
    yield from (f"{path} may be {choice!r}" for choice in part.get("enum", ()))
    yield from (f"{path}.{key} required" for key in part.get("required", ()))
    if "items" in part:
        yield from _facts(part["items"], f"{path}[]", schema, within)
    for key, inner in part.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from _facts(inner, f"{path}.{key}", schema, within)


def breaks(released, current):
    for route, then in released.items():
        if route not in current:
            yield f"{route} is gone."
            continue
        now = current[route]
        yield from (f"{route} has lost: {fact}" for fact in sorted(set(then["offered"]) - set(now["offered"])))
        for fact in sorted(set(now["demanded"]) - set(then["demanded"])):
            # A new part of a request may require what it likes, so long as the part itself can be left out.
            part = fact.removesuffix(" required").rpartition(".")[0].removesuffix("[]")
            if part in ("", "request", *then["offered"]):
                yield f"{route} newly has: {fact}"
