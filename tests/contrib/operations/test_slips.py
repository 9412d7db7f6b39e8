"""A quote that is out of line with its own desk's others."""

from tests.contrib.world import curve


def flagged(answer):
    return [(each["tenor"], each["move_bp"], each["others_bp"]) for each in answer["curves"][0].get("out_of_line", ())]


async def test_a_slip_is_flagged_from_the_desks_own_quotes_alone_and_stays_so_after_the_close(world):
    slipped, one_tenor = curve(20), {"index": "UKRPI", "quotes": {"10Y": "3.79"}}
    slipped["quotes"] |= one_tenor["quotes"]
    assert flagged(await world.post("quotes", slipped, "WILLOW")) == [], "there is no close to go by"
    await world.day("2016-02-01")
    await world.at("2016-02-02T09:00:00Z")
    await world.quote(ALDER=None, HAZEL=None, CEDAR=-30)

    assert flagged(await world.post("quotes", one_tenor, "HAZEL")) == [], "other banks' quotes play no part"
    assert flagged(await world.post("quotes", curve(20), "ALDER")) == []
    for body in (slipped, one_tenor):
        assert flagged(await world.post("quotes/preview", body, "ALDER")) == [("10Y", "74", "20")]
    sending = {"body": one_tenor, "who": "ALDER", "headers": {"Idempotency-Key": "k"}}
    receipt = await world.post("quotes", **sending)
    assert flagged(receipt) == [("10Y", "74", "20")]
    assert flagged(await world.post("quotes", {"index": "UKRPI", "quotes": {"5Y": "3.2"}}, "ALDER")) == []

    await world.day("2016-02-02", **dict.fromkeys(("ALDER", "BIRCH", "CEDAR", "HAZEL", "LARCH", "ROWAN"), 10))
    assert await world.post("quotes", **sending) == receipt
    assert flagged(await world.get(f"submissions/{receipt['id']}", "ALDER")) == flagged(receipt)
    assert flagged(await world.post("quotes/preview", slipped, "ALDER")) == [("10Y", "64", "10")]
