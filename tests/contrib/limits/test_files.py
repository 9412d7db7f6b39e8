"""Files that would take too much memory or time."""

import asyncio
import gc
import io
import os
import signal
import sys
import zipfile
from contextlib import suppress

import openpyxl
import psutil
import pytest

from contrib.errors import TooOften
from contrib.formats.bulk import in_bulk
from contrib.formats.limits import MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES, TooLarge
from contrib.service import readers
from contrib.service.readers import RESULT_BYTES, SMALL_BYTES, WAITING_FILES, WORKER_BYTES, Readers
from tests.contrib.limits.wire import connect
from tests.contrib.world import MONDAY, curve

LARGE = bytes(SMALL_BYTES + 1)


@pytest.fixture
async def reading():
    pool = Readers()
    yield pool
    pool.close()


def process_id(data):
    return os.getpid()


def allocate(data, size):
    return len(bytes(size))


def die(data):
    os.kill(os.getpid(), signal.SIGKILL)


def never_finish(data):
    signal.pause()


def wait_for(data, pipe):
    return pipe.read_text()


async def test_only_a_small_text_is_read_in_the_services_own_process(reading):
    assert await reading.read("ALDER", process_id, LARGE[1:]) == os.getpid()
    assert await reading.read("ALDER", process_id, LARGE) != os.getpid()
    assert await reading.read("ALDER", process_id, b"PK") != os.getpid()


def spin_in(data, service):
    with in_bulk(), suppress(Exception):
        while os.getpid() == service:
            pass
    return os.getpid()


async def test_a_small_text_that_proves_slow_is_handed_to_a_worker(reading):
    assert await reading.read("ALDER", spin_in, b"small", os.getpid()) != os.getpid()
    assert gc.isenabled()


async def test_only_the_clearing_houses_files_may_yield_much(reading):
    assert await reading.read("ALDER", bytes, bytes(RESULT_BYTES - 100))
    assert await reading.read("", bytes, bytes(RESULT_BYTES))
    with pytest.raises(TooLarge, match="more than a member may send"):
        await reading.read("ALDER", bytes, bytes(RESULT_BYTES))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
async def test_a_reader_has_only_so_much_memory_and_time(reading, monkeypatch):
    assert await reading.read("ALDER", allocate, LARGE, WORKER_BYTES // 4)
    with pytest.raises(TooLarge, match="too much memory"):
        await reading.read("ALDER", allocate, LARGE, WORKER_BYTES)
    monkeypatch.setattr(readers, "WORKER_SECONDS", 1)
    with pytest.raises(TooLarge, match="more than 1 seconds"):
        await reading.read("ALDER", never_finish, LARGE)


async def test_one_groups_files_wait_in_a_line_of_their_own_and_outlive_anothers_crash(reading, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    held = asyncio.create_task(reading.read("ALDER", wait_for, LARGE, pipe))
    line = [asyncio.create_task(reading.read("ALDER", len, LARGE)) for _ in range(WAITING_FILES)]
    with await asyncio.to_thread(pipe.open, "w") as release:
        with pytest.raises(TooOften, match="8 of your files"):
            await line.pop()
        with pytest.raises(TooLarge, match="was stopped"):
            await reading.read("BIRCH", die, LARGE)
        assert await reading.read("BIRCH", len, LARGE) == len(LARGE)
        release.write("read")
    assert await asyncio.gather(held, *line) == ["read", *[len(LARGE)] * (WAITING_FILES - 1)]


def zip_bomb():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "")
        with archive.open("xl/sharedStrings.xml", "w") as part:
            for _ in range(MAX_UNPACKED_BYTES // 2**20 + 1):
                part.write(bytes(2**20))
    return file.getvalue()


def sparse_sheet(row, column):
    """A curve, and a note in a far corner."""
    sheet = (book := openpyxl.Workbook()).active
    for cells in (("index", "tenor", "rate"), ("UKRPI", "10Y", 3.05)):
        sheet.append(cells)
    sheet.cell(row, column, "note")
    book.save(file := io.BytesIO())
    return file.getvalue()


async def endless_body(house):
    """Sends chunks until it is answered."""
    async with connect(house) as wire:
        wire.begin("quotes", "ALDER", "Transfer-Encoding: chunked")
        answer = asyncio.create_task(wire.answer())
        while not answer.done():
            wire.chunk(bytes(2**16))
            await wire.writer.drain()
            await asyncio.sleep(0)
        return answer.result()


def peak_megabytes(process):
    with open(f"/proc/{process.pid}/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) // 2**10


@pytest.mark.skipif(sys.platform != "linux", reason="reads a process's peak memory from /proc")
async def test_crafted_files_are_refused_under_a_cap_on_memory_while_the_others_make_the_close(serve, new_database):
    house = await serve("--sandbox", MONDAY, database_url=await new_database())
    await house.enrol()
    service = psutil.Process(house.process.pid)
    crafted = [
        (413, zip_bomb(), "unpacks to more than 200,000,000 bytes"),
        (413, sparse_sheet(MAX_ROWS + 1, 1), "more than 1,000,000 rows"),
        (413, sparse_sheet(3, MAX_COLUMNS + 1), "more than 2,000 columns"),
        (400, b"[" * 200_000, "nested more than 16 deep"),
    ]
    refusals = asyncio.gather(*(house.refused(status, "POST", "quotes", body, "ALDER") for status, body, _ in crafted))
    endless = asyncio.create_task(endless_body(house))
    await house.quote(ALDER=None, BIRCH=None)
    await house.post("quotes", curve(), "BIRCH")
    await house.post("quotes/preview", sparse_sheet(5000, MAX_COLUMNS), "BIRCH")
    await house.at("2016-02-01T16:30:00Z")

    assert [notice["group"] for notice in (await house.get("closes/UKRPI/2016-02-01"))["notices"]] == ["ALDER"]
    for refusal, (_, _, words) in zip(await refusals, crafted, strict=True):
        assert words in refusal
    assert (await endless)[0] == 413
    assert max(map(peak_megabytes, [service, *service.children()])) < 200
