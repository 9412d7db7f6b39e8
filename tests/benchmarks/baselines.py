"""The plain handlers that intake is measured against: `python -m tests.benchmarks.baselines DATABASE_URL PORT`."""

import sys

import asyncpg
import uvloop
from aiohttp import web

INSERT = "insert into plain (name, tenor, rate) values ($1, $2, $3)"


async def application(url):
    pool = await asyncpg.create_pool(url, min_size=10, max_size=10)
    await pool.execute(
        "create table plain (id serial primary key, at timestamptz default now(), name text, tenor text, rate numeric)"
    )

    async def parse(request):
        return web.json_response({"tenors": len((await request.json())["quotes"])}, status=201)

    async def insert_rows(request):
        curve = await request.json()
        rows = [(curve["index"], tenor, rate) for tenor, rate in curve["quotes"].items()]
        async with pool.acquire() as connection, connection.transaction():
            if request.path == "/pipelined":
                await connection.executemany(INSERT, rows)
            else:
                for row in rows:
                    await connection.execute(INSERT, *row)
        return web.json_response({"tenors": len(rows)}, status=201)

    app = web.Application()
    app.add_routes([web.post("/parse", parse), web.post("/rows", insert_rows), web.post("/pipelined", insert_rows)])
    return app


if __name__ == "__main__":
    web.run_app(
        application(sys.argv[1]), host="127.0.0.1", port=int(sys.argv[2]), access_log=None, loop=uvloop.new_event_loop()
    )
