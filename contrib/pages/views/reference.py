"""The API's reference, from its OpenAPI document."""

import asyncio
from collections import defaultdict
from typing import Any

from contrib.api.openapi import openapi
from contrib.pages.serving import Context
from contrib.pages.visit import Visit


async def reference(visit: Visit) -> Context:
    document = await asyncio.to_thread(openapi)
    topics: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for path, methods in document["paths"].items():
        for method, described in methods.items():
            topics[described["tags"][0]].append({"method": method.upper(), "path": path, **described})
    return {"info": document["info"], "topics": topics, "schemas": document["components"]["schemas"]}
