"""Signing in to the pages through OpenID Connect."""

import re
import time

from oidc_provider_mock import run_server_in_thread

from tests.contrib.identity import AUDIENCE, grant, new_key
from tests.contrib.pages.visitors import Person, Visitor


def cookie_of(answer, name):
    cookies = (each.partition(";")[0] for each in answer.headers.getall("Set-Cookie", ()))
    return next((each for each in cookies if each.startswith(f"{name}=")), "")


async def begin(world, name="alder"):
    """A browser on its way to the provider, and the address that it was sent to."""
    answer = await Visitor(world).get(f"/login/{name}")
    return Visitor(world, cookie_of(answer, "crossing_sign_in")), answer.headers["Location"]


async def sign_in(world, provider, subject, **claims):
    browser, address = await begin(world)
    return await browser.get(str(provider.authorize(address, subject, **claims)))


async def test_a_person_signs_in_through_a_real_provider_and_comes_to_the_page_asked_for(
    start, issuers, browse, monkeypatch
):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    with run_server_in_thread(require_nonce=True) as server:
        url = f"http://localhost:{server.server_port}"
        table = f'[alder]\nurl = "{url}"\nmembers = ["ALDER-LDN"]\nclient_id = "pages"\nclient_secret = "secret"'
        world = await start(issuers=issuers(table))
        await world.enrol()
        operator = await browse(world, "operator")
        page = await operator.page.context.browser.new_page(base_url=world.address)
        await page.route(re.compile("^https://"), lambda route: route.fulfill(body=""))  # the provider's style sheet
        person = Person(page)

        async def through_the_provider():
            await page.get_by_label("Your firm's sign-in name").fill("Alder")
            await page.get_by_role("button", name="Use single sign-on").click()
            await page.wait_for_url(f"{url}/**")
            await person.send("Authorize", sub="u-1041")

        await page.goto("/notices?index=UKRPI")
        await through_the_provider()
        await person.sees("No role has been granted", "u-1041")
        await operator.go("Tokens")
        await operator.unfold("Grant a role for single sign-on")
        await operator.send(
            "Grant the role", subject="u-1041", name="Ann", role="member_compliance", member="ALDER-LDN"
        )
        await operator.sees("Ann is granted the role", "single sign-on as u-1041 at alder")
        await through_the_provider()
        assert page.url == f"{world.address}/notices?index=UKRPI"
        await person.sees("Ann", "ALDER-LDN", within="header")

    await person.go("Tokens")
    await page.get_by_role("row").filter(has_text="contributor").get_by_text("Rotate", exact=True).click()
    await page.get_by_role("button", name="Make the new token").click()
    assert (await world.get("status", await page.locator("#secret").inner_text()))["name"] == "ALDER"
    assert (await world.items("entries", action="token.create"))[-1]["by"] == "Ann"


async def test_only_the_browser_that_began_a_sign_in_can_finish_it_and_only_once(federated, alder, house, start):
    world = federated
    made = await grant(world, "Ann", "member_compliance", "alder", "ann", "ALDER-LDN")

    async def refusal(answer):
        assert (answer.status, cookie_of(answer, "crossing_session")) == (401, "")
        return answer.alert

    (browser, address), (other, others_address) = await begin(world), await begin(world)
    assert address.startswith(f"{alder.url}/authorize?tenant=1&")
    back, others = alder.authorize(address, "ann"), alder.authorize(others_address, "ann")
    for visitor, path, cause in (
        (Visitor(world), back, "Start again"),
        (other, back, "Start again"),
        (browser, back.update_query(state=""), "Start again"),
        (browser, str(back).replace("/alder/", "/house/"), "Start again"),
        (browser, back.update_query(iss=house.url), "another identity provider"),
        (browser, back.update_query(code="", error="<b>denied"), "did not sign you in: '<b>denied'"),
        (browser, back.update_query(code=others.query["code"]), "invalid_grant"),
    ):
        assert cause in await refusal(await visitor.get(str(path))), path
    for claims, cause in (
        ({"nonce": "other"}, "another sign-in"),
        ({"nonce": None}, "another sign-in"),
        ({"aud": AUDIENCE}, "`aud`"),
        ({"azp": "other"}, "another application"),
        ({"iss": house.url}, "`iss`"),
        ({"exp": int(time.time()) - 90}, "expired"),
        ({"key": new_key()}, "not signed"),
    ):
        assert cause in await refusal(await sign_in(world, alder, "ann", **claims))
    assert "for the API" in await refusal(await Visitor(world).sign_in(alder.sign("ann")))
    assert not await world.sql("select from sessions")

    done = await browser.get(str(back))
    assert done.headers["Location"] == "/inbox"
    assert "invalid_grant" in await refusal(await browser.get(str(back)))
    ann = Visitor(world, cookie_of(done, "crossing_session"))
    assert (await ann.get("/inbox")).status == 200
    assert (await Visitor(await start(world.url), ann.cookie).get("/inbox")).status == 303  # it trusts no provider
    await world.ok("DELETE", f"tokens/{made['id']}")
    assert (await ann.get("/inbox")).status == 303

    over_tls = await Visitor(world).get("/login/alder", headers={"X-Forwarded-Proto": "https"})
    assert re.match(r"__Host-\w+=.*HttpOnly.*Path=/;.*Secure", over_tls.headers["Set-Cookie"])
    assert "redirect_uri=https%3A" in over_tls.headers["Location"]
    login = await Visitor(world).get("/login")
    assert ("Staff sign-in" in login.text, "alder" in login.text.lower()) == (True, False)
    assert (await Visitor(world).request("POST", "/login/provider/choice", {"provider": "elm"})).status == 404


async def test_sign_in_by_token_can_be_turned_off_for_one_providers_people_or_for_all(
    world, start, issuers, alder, visit
):
    alder.metadata = {"token_endpoint_auth_methods_supported": ["client_secret_post"]}
    earlier, file = (
        await visit(world, "ALDER"),
        issuers(alder.table("alder", members=["ALDER-LDN"], token_sign_in=False)),
    )
    for settings, statuses in (({}, [401, 303, 303]), ({"token_sign_in": False}, [401, 401, 401])):
        strict = await start(world.url, issuers=file, **settings)
        strict.tokens = world.tokens
        assert [(await Visitor(strict).sign_in(who)).status for who in ("ALDER", "CEDAR", "operator")] == statuses
        assert (await Visitor(strict, earlier.cookie).get("/desk")).status == 303
        assert (await strict.get("status", "ALDER"))["name"] == "ALDER"
    assert not (await Visitor(strict).get("/login")).tree.xpath("//*[@name='token']")
    await grant(strict, "Ann", "contributor", "alder", "ann", "ALDER-LDN")
    assert (await sign_in(strict, alder, "ann")).headers["Location"] == "/desk"


async def test_a_sign_in_returns_to_the_page_asked_for_and_never_to_another_site(world):
    async def lands_on(cookie):
        return (await Visitor(world, cookie).sign_in("operator")).headers["Location"]

    for method, asked, page in (
        ("GET", "/notices?group=A%26B+C&index=UKRPI", "/notices?group=A%26B+C&index=UKRPI"),
        ("POST", "/tokens?do=create", "/tokens"),
        ("POST", "/logout", "/board"),
        ("GET", "/downloads/record.csv", "/board"),
    ):
        assert await lands_on(cookie_of(await Visitor(world).request(method, asked), "crossing_return")) == page
    for planted in (
        "//other.example",
        "/%5Cother.example",
        "https://other.example",
        "/%09/other.example",
        "/a%0D%0AX:1",
    ):
        assert await lands_on(f"crossing_return={planted}") == "/board"
