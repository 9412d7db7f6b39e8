"""The commands for tokens and grants. An operator's reach every token, and a member's compliance staff's its own."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from contrib.cli.base import AsJson, Reason, new_app, service, subcommands
from contrib.cli.remote import act, listing, route
from contrib.terminal.output import fields, records, say, tell

app = new_app()
tokens = subcommands(app, "tokens", "Make, list, rotate or revoke tokens, and grant roles for single sign-on.")

Holder = Annotated[str, typer.Argument(help="The one person or system that will hold it.")]
RoleName = Annotated[str, typer.Option(help="contributor, member_compliance, operator, compliance or subscriber.")]
Expiry = Annotated[str | None, typer.Option(metavar="INSTANT")]
Networks = Annotated[list[str] | None, typer.Option(metavar="CIDR", help="It works only from here. Repeat for more.")]


@tokens.command()
def create(
    name: Holder, role: RoleName, member: str | None = None, expires: Expiry = None, network: Networks = None
) -> None:
    """Make a token, and print it this once."""
    order = {"name": name, "role": role, "member": member, "expires_at": expires}
    made = service().post("tokens", order | {"networks": network} if network else order)
    say(made["token"])
    _tell_if_waiting(made)


@tokens.command()
def grant(
    name: Holder,
    role: RoleName,
    provider: Annotated[str, typer.Option(help="Its name in the file of issuers.")],
    subject: Annotated[str, typer.Option(help="The `sub` of its tokens, which a refused sign-in shows.")],
    member: str | None = None,
    expires: Expiry = None,
    network: Networks = None,
) -> None:
    """Grant a role to a person or system that signs in through an identity provider."""
    order = {"name": name, "role": role, "member": member, "expires_at": expires, "networks": network or []}
    made = service().post("grants", order | {"provider": provider, "subject": subject})
    say(f"{made['name']} is granted the role {made['role']}, as {made['id']}.")
    _tell_if_waiting(made)


@tokens.command("list")
def list_tokens(as_json: AsJson = False) -> None:
    """List tokens and grants, with when each was last used."""
    where = _collection()
    house = "member vouched_by" if where == "tokens" else ""
    use = "last_used_at last_used_from last_refused_from"
    listing(where, f"id name role status issued_by {house} subject networks expires_at {use}", as_json)


@tokens.command()
def rotate(
    id: str,
    overlap_hours: Annotated[int, typer.Option(help="How long the old one goes on working. 0 revokes it.")] = 24,
) -> None:
    """Replace one of your member's tokens, and print the new one this once."""
    made = service().post(route("member-tokens", id, "rotation"), {"overlap_hours": overlap_hours})
    say(made["token"])
    tell(f"The old token of {made['name']} stops at {made['old_token_ends_at']}.")


@tokens.command()
def networks(
    id: str, networks: Annotated[list[str], typer.Argument(help="Like 192.0.2.0/24, or `any` to free it.")]
) -> None:
    """Tie a token or a grant to networks, in place of any that it has."""
    act(route(_collection(), id, "networks"), "PUT", networks=[] if networks == ["any"] else networks)


@tokens.command()
def revoke(id: str) -> None:
    """Revoke a token or a grant, and list those that it issued."""
    revoked = service().post(route(_collection(), id), method="DELETE")
    issued = revoked.pop("issued", [])
    fields(revoked)
    records("Tokens that it issued, which still work", issued, "id name role member issued_by issued_at")


@tokens.command()
def vouch(id: str, reason: Reason) -> None:
    """Say that a colleague's token is with the person that it names."""
    act(route("tokens", id, "voucher"), reason=reason)


@tokens.command()
def policy(
    two_person: Annotated[bool, typer.Option("--two-person", help="Turn the two-person policy on, for good.")] = False,
    reason: Reason = "",
) -> None:
    """Show whether the two-person policy is on, or turn it on."""
    fields(service().post("policy/two-person", {"reason": reason}) if two_person else service().get("policy"))


@app.command()
def readings(as_json: AsJson = False) -> None:
    """List who, at the clearing house, has read your group's data."""
    listing("readings", "at by role what index date id every_group", as_json)


def _collection() -> str:
    return "member-tokens" if service().get("status")["member"] else "tokens"


def _tell_if_waiting(made: Mapping[str, Any]) -> None:
    if request := made.get("request"):
        tell(f"It does nothing until a second person approves request {request['id']}.")
