"""Granting a role to an identity. A grant is a token that has no secret, so it is listed and revoked like any other."""

from dataclasses import replace

from pydantic import Field

from contrib.common.access import Identity, Role, digest_of, new_secret
from contrib.errors import Conflict
from contrib.operations.call import Call, operation
from contrib.operations.models import Name
from contrib.operations.tokens import TokenOrder, holder_for, issue, show
from contrib.store import tokens
from contrib.views.requests import RequestView
from contrib.views.tokens import TokenView
from crossing.errors import Invalid, quoted


class GrantOrder(TokenOrder):
    provider: Name = Field(description="Its name in the file of issuers.")
    subject: Name = Field(max_length=255, description="The `sub` of its tokens, exactly.")


class NewGrant(TokenView):
    request: RequestView | None
    """What it waits for, under the two-person policy."""


@operation(Role.OPERATOR)
async def create(call: Call, body: GrantOrder) -> NewGrant:
    """Grant a role to one person or system that signs in through an identity provider."""
    providers = call.service.providers
    if not (provider := providers.by_name.get(body.provider.lower())):
        known = ", ".join(providers.by_name) or "none"
        raise Invalid(f"provider: {quoted(body.provider)} is not in CROSSING_ISSUERS, which names {known}")
    identity = Identity(provider.issuer.url, body.subject)
    holder = replace(holder_for(call, body), identity=identity)
    if not providers.vouch_for(holder):
        whom = holder.member or f"the role {holder.role}"
        raise Invalid(f"provider: CROSSING_ISSUERS does not let {provider.name} vouch for {whom}")
    async with call.change() as change:
        if earlier := await tokens.standing_grant(change.db, identity, change.now):
            raise Conflict(f"This identity already has a role, as {earlier['name']}. Revoke {earlier['id']} first.")
        request = await issue(change, holder, digest_of(new_secret()))
        return {"request": request, **await show(call, change.db, holder.token)}
