import pytest

HEADERS = {
    "members": "member,group,name,kind\nNEW-LDN,NEW,New Bank,SCM\n",
    "contracts": "contract_id,member,index,account,cleared_on\nC1,ALDER-LDN,UKRPI,H,2015-06-01\n",
    "alternative": "date,index,tenor,rate\n2016-02-01,UKRPI,10Y,3\n",
    "declarations": "kind,group,index,start,end,value\ndisregard,ALDER,,2016-02-01,,\n",
}


async def entries(world):
    return len(await world.items("entries"))


@pytest.mark.parametrize("route", HEADERS)
async def test_loading_the_same_file_twice_changes_nothing(world, route):
    assert (await world.post(route, HEADERS[route]))["stored"] == 1
    before = await entries(world)
    again = await world.post(route, HEADERS[route])
    assert (again["stored"], again["unchanged"], await entries(world)) == (0, 1, before)


@pytest.mark.parametrize(
    ("route", "row", "cause"),
    [
        ("members", "X,X,X Bank,BROKER", "BROKER"),
        ("contracts", "C2,NOBODY,UKRPI,H,2015-06-01", "NOBODY"),
        ("contracts", "C2,ALDER-LDN,UKCPI,H,2015-06-01", "UKCPI"),
        ("contracts", "C1,ALDER-LDN,UKRPI,C,2015-06-01", "C1"),
        ("alternative", "2016-02-01,UKRPI,5Y,NaN", "NaN"),
        ("alternative", "2016-02-01,UKRPI,5Y,26", "outside the range"),
        ("declarations", "designate,ALDER,,2016-04-01,,BIRCH-NY", "BIRCH-NY"),
        ("declarations", "estimate,ALDER,,2016-02-01,,300", "Quarter Start Date"),
    ],
)
async def test_a_bad_row_is_named_and_its_whole_file_is_refused(world, route, row, cause):
    before = await entries(world)
    detail = await world.refused(422, "POST", route, HEADERS[route] + row)
    assert "row 3" in detail
    assert cause in detail
    assert await entries(world) == before


async def test_a_missing_column_is_named(world):
    assert "account" in await world.refused(422, "POST", "contracts", "contract_id,member,index,cleared_on\nC,A,B,C")


async def test_a_stored_contract_keeps_its_details(world):
    await world.post("contracts", HEADERS["contracts"])
    detail = await world.refused(422, "POST", "contracts", HEADERS["contracts"].replace(",H,", ",C,"))
    assert "row 2: contract 'C1' is already stored with other details" in detail


async def test_a_package_is_refused_whole_with_every_reason_and_cannot_grow_later(world):
    good = {"member": "ALDER-LDN", "index": "USCPI", "account": "H", "cleared_on": "2016-01-04", "package": "P"}
    bad = good | {"contract_id": "C2", "notional": 0, "maturity": "2050-01-04"}
    causes = (await world.request("POST", "contracts", [good | {"contract_id": "C1"}, bad])).json["errors"]
    assert [
        word for word in ("notional", "residual term", "refused whole") if any(word in each for each in causes)
    ] == [
        "notional",
        "residual term",
        "refused whole",
    ]
    await world.post("contracts", [good | {"contract_id": "C1"}])
    assert "already stored" in await world.refused(422, "POST", "contracts", [good | {"contract_id": "C3"}])


async def test_contracts_load_from_fpml_if_they_are_zero_coupon(world, shared):
    examples = shared / "data" / "fpml"
    zero_coupon = (examples / "inflation-swap-ex06-zc.xml").read_bytes()
    assert (await world.post("contracts", zero_coupon, member="ALDER-LDN"))["stored"] == 1
    assert (await world.post("contracts", zero_coupon, member="ALDER-LDN"))["unchanged"] == 1
    year_on_year = (examples / "inflation-swap-ex01-yoy.xml").read_bytes()
    assert "not zero-coupon" in await world.refused(422, "POST", "contracts", year_on_year, member="ALDER-LDN")


async def test_the_later_alternative_rate_stands(world):
    for rate in ("3", "3.2", "3"):
        await world.post("alternative", [{"date": "2016-02-01", "index": "UKRPI", "tenor": "10Y", "rate": rate}])
    await world.at("2016-02-01T16:30:00Z")
    assert (await world.get("prices/UKRPI/2016-02-01"))["prices"] == {
        "10Y": {"rate": "3.0000", "source": "alternative"}
    }


async def test_a_file_from_an_export_is_checked_like_any_other(world):
    rates = "date,index,tenor,rate,recorded\n2016-02-01,UKRPI,10Y,26,1"
    assert "outside the range" in await world.refused(422, "POST", "alternative", rates)
    stranger = "kind,group,start,value,recorded\ndesignate,ALDER,2016-04-01,BIRCH-NY,1"
    assert "not an SCM member" in await world.refused(422, "POST", "declarations", stranger)
