"""The pages of tokens and grants, for operators and for a member's compliance staff."""

from dataclasses import replace

from contrib.operations import grants
from contrib.pages.content import administration
from contrib.pages.forms import Form
from contrib.pages.serving import Context
from contrib.pages.visit import Visit


async def tokens_and_grants(visit: Visit) -> Context:
    return await administration.issued_tokens(visit) | {"providers": list(visit.call.service.providers.by_name)}


def with_networks(form: Form) -> Form:
    """An empty field frees the token, where elsewhere it would say nothing."""
    return replace(form, fields=form.fields | {"networks": [form.fields.get("networks", "")]})


def granted_news(grant: grants.NewGrant) -> list[str]:
    waits = ["It does nothing until a second person approves it, under Requests."] if grant["request"] else []
    return [f"{grant['name']} is granted the role {grant['role']}.", *waits]
