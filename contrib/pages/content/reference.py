"""The API's reference, from its OpenAPI document."""

import asyncio
from collections import defaultdict
from typing import Any

from contrib.pages.serving import Context
from contrib.pages.visit import Visit
from contrib.web.keys import OPENAPI


async def reference(visit: Visit) -> Context:
    document = await asyncio.to_thread(visit.request.app[OPENAPI])
    topics: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for path, methods in document["paths"].items():
        for method, described in methods.items():
            topics[described["tags"][0]].append({"method": method.upper(), "path": path, **described})
    return {"info": document["info"], "topics": topics, "schemas": document["components"]["schemas"]}
