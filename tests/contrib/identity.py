"""A simulated identity provider, which signs whatever a test asks. Unlike `oidc-provider-mock`, it checks PKCE."""

import hashlib
import json
import secrets
import time
from base64 import b64encode, urlsafe_b64encode

from aiohttp import web
from aiohttp.test_utils import TestServer
from joserfc import jwk, jws
from yarl import URL

CLIENT, SECRET, AUDIENCE = "pages", "s3cret:&/", "crossing-api"


def base64(data):
    return urlsafe_b64encode(data).rstrip(b"=").decode()


def new_key():
    return jwk.ECKey.generate_key("P-256", auto_kid=True)


class IdentityProvider:
    def __init__(self, tls=None):
        self.key, self.tls = new_key(), tls
        self.keys, self.metadata, self.codes = [self.key], {}, {}
        self.fetches, self.is_down = 0, False

    async def __aenter__(self):
        app = web.Application()
        app.router.add_get("/.well-known/openid-configuration", self._configuration)
        app.add_routes([web.get("/keys", self._keys), web.post("/token", self._token)])
        self.server = TestServer(app)
        await self.server.start_server(ssl=self.tls)
        self.url = str(self.server.make_url(""))
        return self

    async def __aexit__(self, *_):
        await self.server.close()

    def table(self, name, **keys):
        """Its part of a file of issuers. A key given as None is left out."""
        keys = {"url": self.url, "client_id": CLIENT, "client_secret": SECRET, "audience": AUDIENCE} | keys
        return f"[{name}]\n" + "".join(f"{k} = {json.dumps(value)}\n" for k, value in keys.items() if value is not None)

    def sign(self, sub, key=None, header=None, **claims):
        """A bearer token, unless given another `aud`. A claim given as None is left out."""
        claims = {"iss": self.url, "sub": sub, "aud": AUDIENCE, "exp": int(time.time()) + 300} | claims
        key, payload = key or self.key, json.dumps({name: value for name, value in claims.items() if value is not None})
        header = header or {"alg": "ES256", "kid": key.kid}
        registry = jws.JWSRegistry(algorithms=[header["alg"]], strict_check_header=False)
        return jws.serialize_compact(header, payload, key, registry=registry)

    def authorize(self, address, sub, **claims):
        """Where a browser that was sent to this address comes back to, once it has signed in."""
        asked, code = URL(address).query, secrets.token_hex()
        assert (asked["response_type"], asked["code_challenge_method"], asked["client_id"]) == ("code", "S256", CLIENT)
        self.codes[code] = asked, self.sign(sub, **{"aud": CLIENT, "nonce": asked["nonce"]} | claims)
        return URL(asked["redirect_uri"]).with_query(code=code, state=asked["state"]).relative()

    async def _configuration(self, request):
        self.fetches += 1
        if self.is_down:
            return web.Response(status=502)
        paths = {"jwks_uri": "/keys", "token_endpoint": "/token", "authorization_endpoint": "/authorize?tenant=1"}
        return web.json_response(
            {"issuer": self.url} | {k: self.url + path for k, path in paths.items()} | self.metadata
        )

    async def _keys(self, request):
        return web.json_response(
            {"keys": [{"kty": "future"}, *(key.as_dict(private=key.key_type == "oct") for key in self.keys)]}
        )

    async def _token(self, request):
        form = await request.post()
        if "token_endpoint_auth_methods_supported" in self.metadata:
            is_client = (form.get("client_id"), form.get("client_secret")) == (CLIENT, SECRET)
        else:
            is_client = request.headers.get("Authorization") == f"Basic {b64encode(b'pages:s3cret%3A%26%2F').decode()}"
        if not is_client:
            return web.json_response({"error": "invalid_client"}, status=401)
        asked, token = self.codes.pop(form["code"], ({}, None))
        challenge = base64(hashlib.sha256(form["code_verifier"].encode()).digest())
        if (asked.get("code_challenge"), asked.get("redirect_uri")) != (challenge, form["redirect_uri"]):
            return web.json_response({"error": "invalid_grant"}, status=400)
        return web.json_response({"id_token": token})


async def grant(world, name, role, provider, subject, member=None, who="operator", **more):
    order = {"name": name, "role": role, "provider": provider, "subject": subject, "member": member}
    return await world.post("grants", order | more, who)
