"""JWT bearer tokens, the grants that give them a role, and the providers' keys."""

import json
import ssl
import time

import pytest
from joserfc import jwk
from pydantic import ValidationError

from contrib.common.issuers import Issuer, read_issuers
from contrib.errors import Unauthenticated, Unavailable
from contrib.service.provider import KEYS_LAST_SECONDS, NOT_SIGNED, RETRY_SECONDS
from contrib.service.providers import REFRESH_SECONDS, Providers
from contrib.settings import Settings
from tests.contrib.identity import AUDIENCE, CLIENT, SECRET, IdentityProvider, base64, grant, new_key
from tests.contrib.processes import make_certificate
from tests.contrib.world import curve


async def test_only_a_grant_gives_a_role_and_only_from_a_provider_that_may_vouch(
    federated, alder, house, start, issuers
):
    world, token = federated, alder.sign("engine", role="operator", roles=["operator"], member="ALDER-LDN")
    assert "provider, alder, and your subject, engine" in await world.refused(401, "GET", "status", who=token)
    for order, cause in (
        ({"role": "operator"}, "does not let alder vouch for the role operator"),
        ({"role": "subscriber"}, "does not let alder vouch for the role subscriber"),
        ({"role": "contributor", "member": "CEDAR-LDN"}, "does not let alder vouch for CEDAR-LDN"),
        ({"role": "operator", "provider": "elm"}, "'elm' is not in CROSSING_ISSUERS"),
    ):
        order = {"name": "Engine", "provider": "alder", "subject": "engine"} | order
        assert cause in await world.refused(422, "POST", "grants", order)

    other = await start(world.url, issuers=world.service.settings.issuers)
    made = await grant(world, "Engine", "contributor", "alder", "engine", "ALDER-LDN")
    assert "token" not in made
    receipt = await other.post("quotes", curve(), token)
    assert (await world.get(f"submissions/{receipt['id']}"))["member"] == "ALDER-LDN"
    await world.refused(403, "GET", "tokens", who=token)
    await world.refused(401, "GET", "status", who=house.sign("engine"))
    await world.refused(401, "GET", "status", who=alder.sign("Engine"))
    again = {"name": "E", "role": "member_compliance", "member": "ALDER-LDN", "provider": "alder", "subject": "engine"}
    assert "already has a role" in await world.refused(409, "POST", "grants", again)
    assert "no secret" in await world.refused(
        409, "POST", f"member-tokens/{made['id']}/rotation", {}, "ALDER compliance"
    )
    [told] = await world.told("ALDER compliance", "token_created")
    assert f"engine at {alder.url}" in told["text"]

    narrowed = await start(world.url, issuers=issuers(alder.table("alder", members=["CEDAR-LDN"])))
    assert "no longer vouch" in await narrowed.refused(401, "POST", "quotes", curve(), token)
    await world.ok("DELETE", f"member-tokens/{made['id']}", who="ALDER compliance")
    await other.refused(401, "POST", "quotes", curve(), token)
    await world.post("grants", again)
    assert (await other.get("status", token))["role"] == "member_compliance"


async def test_a_token_that_is_forged_stale_or_meant_for_something_else_is_refused(federated, alder, house):
    rsa, shared = jwk.RSAKey.generate_key(2048), jwk.OctKey.generate_key(256)
    alder.keys += [rsa, shared]
    await grant(federated, "Engine", "contributor", "alder", "engine", "ALDER-LDN")
    now, (head, payload, signature) = int(time.time()), alder.sign("engine").split(".")
    own = new_key()
    forged = (
        alder.sign("engine", own, {"alg": "ES256", "kid": alder.key.kid}),
        alder.sign("engine", own, {"alg": "ES256", "jwk": own.as_dict(private=False)}),
        alder.sign("engine", shared, {"alg": "HS256"}),
        alder.sign("engine", jwk.OctKey.import_key(json.dumps(alder.key.as_dict(private=False))), {"alg": "HS256"}),
        alder.sign("engine", house.key),
        alder.sign("engine", iss=house.url),
        alder.sign("engine", iss=alder.url + "/"),
        alder.sign("engine", iss=[alder.url]),
        alder.sign("engine", iss=None),
        f"{base64(json.dumps({'alg': 'none'}).encode())}.{payload}.",
        f"{base64(json.dumps({'alg': ['ES256']}).encode())}.{payload}.{signature}",
        f"{head}.{alder.sign('other').split('.')[1]}.{signature}",
        f"{head}.{base64(b'[' * 3000)}.{signature}",
        f"{head}.{base64(b'7')}.{signature}",
        "eyJ..",
        "eyJé.é.é",
    )
    for token in forged:
        assert await federated.refused(401, "POST", "quotes", curve(), token) == NOT_SIGNED, token
    for claims, cause in (
        ({"exp": now - 90}, "has expired"),
        ({"exp": None}, "`exp`"),
        ({"exp": float("nan")}, "`exp`"),
        ({"nbf": now + 3000}, "`nbf`"),
        ({"aud": CLIENT}, "`aud`"),
        ({"aud": None}, "`aud`"),
        ({"aud": []}, "`aud`"),
    ):
        assert cause in await federated.refused(401, "POST", "quotes", curve(), alder.sign("engine", **claims))
    for subject in (None, "", 7, ["engine"]):
        assert "`sub`" in await federated.refused(401, "GET", "status", who=alder.sign(subject))
    assert not await federated.sql("select from quotes")
    for token in (
        alder.sign("engine", aud=["other", AUDIENCE], nbf=now + 30),
        alder.sign("engine", rsa, {"alg": "RS256", "typ": "at+jwt", "nonce": "x" * 600}),
    ):
        await federated.post("quotes", curve(), token)


async def test_two_person_approval_compares_people_however_they_signed_in(federated, house):
    world = federated

    async def propose(who):
        body = {"text": "[defaults]\ntrim = 0.3", "reason": "Why not.", "urgent": True}
        return await world.post("specification", body, who)

    async def refused(request, who):
        return await world.refused(403, "POST", f"requests/{request['id']}/acceptance", {"reason": "Yes."}, who)

    await world.issue("ann.lee@house.example", "operator")
    await grant(world, "SECOND ", "operator", "house", "u-2")
    await grant(world, "Ann", "operator", "house", "Ann.Lee@house.example")
    first = await grant(world, "Bo Chen", "operator", "house", "u-3")
    assert "you proposed it" in await refused(await propose("second"), house.sign("u-2"))
    assert "as Ann" in await refused(await propose(house.sign("Ann.Lee@house.example")), "ann.lee@house.example")
    request = await propose(house.sign("u-3"))
    await world.ok("DELETE", f"tokens/{first['id']}")
    await grant(world, "B. Chen", "operator", "house", "u-3")
    assert "as Bo Chen" in await refused(request, house.sign("u-3"))
    assert (await world.approve(request, house.sign("u-2")))["status"] == "accepted"

    await world.post("policy/two-person", {"reason": "Live."})
    waiting = await grant(world, "Cy", "operator", "house", "u-4", who="second")
    assert f"signing in as u-4 at {house.url}" in waiting["request"]["summary"]
    assert "second person" in await world.refused(401, "GET", "status", who=house.sign("u-4"))
    await refused(waiting["request"], house.sign("u-2"))
    await world.approve(waiting["request"], "compliance")
    assert (await world.get("status", house.sign("u-4")))["name"] == "Cy"


class Clock:
    def __init__(self):
        self.now = time.time()

    def __call__(self):
        return self.now


def trusting(provider, clock=time.time, **more):
    return Providers({"alder": Issuer(url=provider.url, audience=AUDIENCE, staff=True, **more)}, clock)


async def test_keys_follow_the_provider_without_hammering_it_and_outlast_a_short_outage(alder, caplog):
    providers, later = trusting(alder, clock := Clock()), int(clock.now) + 10**5
    old, brief = alder.sign("engine", exp=later), alder.sign("engine", exp=int(clock.now) - 55)
    assert await providers.bearer(old) == await providers.bearer(brief) == (alder.url, "engine")
    alder.keys = [alder.key, key := new_key()]
    new = alder.sign("engine", key, exp=later)
    for _ in range(3):
        with pytest.raises(Unauthenticated, match="not signed"):
            await providers.bearer(new)
    assert alder.fetches == 1
    clock.now += RETRY_SECONDS + 1
    assert await providers.bearer(new)
    with pytest.raises(Unauthenticated, match="expired"):
        await providers.bearer(brief)

    alder.keys = [key]
    clock.now += REFRESH_SECONDS
    await providers.fetch_keys()
    with pytest.raises(Unauthenticated, match="not signed"):
        await providers.bearer(old)

    alder.is_down = True
    clock.now += KEYS_LAST_SECONDS - 1
    await providers.fetch_keys()
    assert "Issuer 1 of CROSSING_ISSUERS" in caplog.text
    assert "alder" not in caplog.text
    assert await providers.bearer(new)
    clock.now += REFRESH_SECONDS
    with pytest.raises(Unavailable, match="status 502"):
        await providers.bearer(new)


@pytest.mark.filterwarnings("ignore:Key size")
async def test_a_provider_is_used_only_if_it_is_who_it_says_over_tls_with_strong_keys(alder, tmp_path):
    for alder.metadata, cause in (
        ({"issuer": "https://other.example"}, "`issuer`"),
        ({"jwks_uri": "file:///k"}, "https"),
    ):
        with pytest.raises(Unavailable, match=cause):
            await trusting(alder).bearer(alder.sign("engine"))
    alder.metadata, alder.keys = {}, [jwk.RSAKey.generate_key(1024)]
    with pytest.raises(Unauthenticated, match="not signed"):
        await trusting(alder).bearer(alder.sign("engine", alder.keys[0], {"alg": "RS256"}))

    make_certificate(tmp_path)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "certificate.pem", tmp_path / "key.pem")
    async with IdentityProvider(tls) as private:
        with pytest.raises(Unavailable, match="certificate is not trusted"):
            await trusting(private).bearer(private.sign("engine"))
        assert await trusting(private, ca=tmp_path / "certificate.pem").bearer(private.sign("engine"))


def test_a_file_of_issuers_that_would_not_be_safe_is_refused_with_the_place(issuers):
    good = f'[a]\nurl = "https://id.example"\nstaff = true\nclient_id = "c"\nclient_secret = "{SECRET}"\n'
    assert read_issuers(issuers("\ufeff" + good))["a"].staff
    for text, cause in (
        (good.replace("https", "http"), "a.url: must be an https address"),
        (good.replace(".example", ".example/.well-known/openid-configuration"), "a.url: must be the issuer's own"),
        (good + 'audience = "c"', "a: audience must differ"),
        (good + 'member = ["A"]', "a.member: Extra"),
        (good + 'members = "A"', "a.members: "),
        (good + 'ca = "/nowhere.pem"', "a.ca: "),
        (good.replace("true", "false"), "a: it vouches for nobody"),
        (good.replace("client_id", "audience"), "need a client_id"),
        (good + good.replace("[a]", "[b]"), "b.url: another issuer has the same"),
        (good.replace("[a]", '["A b"]'), "each issuer is a table"),
        (good + "oops", "issuers.toml: Expected"),
        ("", "names no issuer"),
    ):
        with pytest.raises(ValidationError, match=cause) as refusal:
            Settings(issuers=issuers(text))
        assert SECRET not in str(refusal.value)
    with pytest.raises(ValidationError, match="nobody could sign in"):
        Settings(token_sign_in=False)
