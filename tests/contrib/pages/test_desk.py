"""The desk's warnings, its errors' words, and what a phone shows."""

import ast
import re
from pathlib import Path

from contrib import formats
from contrib.client import check_proof
from contrib.operations import quotes
from contrib.pages.controls import in_page_words

SLIPPED = "2Y\t2.91\n5Y\t3.01\n10Y\t3.60\n20Y\t3.11\n30Y\t3.16"


async def test_a_phone_shows_the_countdown_a_slip_and_the_deadlines_without_scrolling_sideways(troubled, browse):
    async def in_view(person, *texts, height=844):
        for text in texts:
            box = await person.page.locator("main").get_by_text(text).first.bounding_box()
            assert box["x"] >= 0 and box["x"] + box["width"] <= 390 and box["y"] + box["height"] <= height, (text, box)

    desk = await browse(troubled, "LARCH")
    await desk.page.set_viewport_size({"width": 390, "height": 844})
    await in_view(desk, "1 h 30 min", "Fri 16:30", "not delivered")
    await desk.send("Preview", pasted=SLIPPED, index="UKRPI")
    await desk.sees("10Y is out of line: it has moved +55 bp", "3.0500 ✕ out of line +55.00", within="#preview")
    assert await desk.page.locator("td.breach").count() == 1
    await desk.send("Send these quotes")
    await desk.sees("10Y is out of line", "Sent by LARCH", "3.6000 ✕ out of line")
    proof, keys = await desk.download("Download signed proof"), await troubled.get("/.well-known/jwks.json")
    assert check_proof(proof.decode(), keys)["curves"][0]["quotes"]["10Y"] == "3.6"

    inbox = await browse(troubled, "LARCH compliance")
    await inbox.page.set_viewport_size({"width": 390, "height": 844})
    [report] = await troubled.items("report-requests")
    await in_view(inbox, "2016-02-05 16:30", "1 h 30 min left", report["due"])


async def test_an_error_names_a_control_that_is_on_the_page(troubled, visit):
    desk, operator = await visit(troubled, "LARCH"), await visit(troubled, "operator")
    far = '{"index": "UKRPI", "quotes": {"10Y": "5"}}'
    for visitor, form, fields, control in (
        (desk, "/desk?do=preview", {"pasted": SLIPPED}, "Index"),
        (desk, "/desk?do=preview", {"pasted": "10Y\t305", "index": "UKRPI"}, "Unit"),
        (desk, "/desk?do=preview", {"pasted": "date\t10Y\n2016-02-01\t3", "index": "UKRPI"}, "Day to take"),
        (desk, "/desk?do=preview", {"pasted": "date\t10Y\n05/02/2016\t3\n06/02/2016\t3", "index": "UKRPI"}, "Dates"),
        (desk, "/desk?do=send", {"curves": far, "key": "k"}, "I have checked"),
        (operator, "/data?do=alternative", {"pasted": "10Y\t3", "index": "UKRPI"}, "Day"),
    ):
        page = await visitor.post(form, **fields)
        named = re.findall("“(.*?)”", page.alert)[0]
        assert named.startswith(control) and named in page.words("//label") and "--" not in page.alert, page.alert


def test_no_reader_advises_a_flag_that_a_page_would_show():
    files = [Path(quotes.__file__), *Path(formats.__file__).parent.rglob("*.py")]
    advice = []
    for file in files:
        tree = ast.parse(file.read_text())
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in docstrings]
        advice += [text for text in texts if re.search(r" \(?--(unit|index|date|confirm)", str(text))]
    advice.append("--unit bp would put every rate under 0.25%")
    assert len(advice) > 10
    assert [line for line in in_page_words(advice, "preview") if "--" in line] == []
