"""How each member is sent its messages, and whether that works."""

from collections.abc import Mapping
from dataclasses import dataclass

from contrib.settings import Settings
from contrib.store.database import Db, Row
from contrib.store.faults import RELAY, Fault, Way, faults
from contrib.store.outbox import CLEARING_HOUSE, MAILTO, Channel
from contrib.store.tokens import webhooks
from crossing.facts import Facts


def mail_address(settings: Settings, facts: Facts, member: str) -> str | None:
    if not settings.smtp_url:
        return None
    if member == CLEARING_HOUSE:
        return settings.alert_email
    if member in facts.roster.members:
        return facts.roster.members[member].email
    return member.removeprefix(MAILTO) if member.startswith(MAILTO) else None


@dataclass(frozen=True)
class Reach:
    settings: Settings
    facts: Facts
    hooks: Mapping[str, Row]
    faults: Mapping[Way, Fault]

    @classmethod
    async def read(cls, db: Db, settings: Settings, facts: Facts) -> "Reach":
        return cls(settings, facts, await webhooks(db), await faults(db))

    @property
    def relay_fault(self) -> Fault | None:
        return self.faults.get(RELAY) if self.settings.smtp_url else None

    def ways(self, member: str) -> dict[Channel, Fault | None]:
        """Each channel that a member has, with what is wrong with it."""
        ways: dict[Channel, Fault | None] = {}
        if address := mail_address(self.settings, self.facts, member):
            ways["mail"] = self.relay_fault or self.faults.get(Way("mail", address))
        if hook := self.hooks.get(member):
            ways["webhook"] = self.faults.get(Way.of_webhook(hook))
        return ways

    def channels(self, member: str) -> list[Channel]:
        """Those that are worth trying."""
        return [channel for channel, fault in self.ways(member).items() if not (fault and fault.gone)]

    def is_reachable(self, member: str) -> bool:
        return None in self.ways(member).values()

    def problems(self, member: str) -> list[str]:
        return [f"{channel}: {fault.error}" for channel, fault in self.ways(member).items() if fault]
