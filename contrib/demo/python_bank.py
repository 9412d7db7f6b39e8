"""The simulated bank that quotes through the Python client, and checks a signed receipt."""

import asyncio
from dataclasses import dataclass
from typing import Any

from contrib.client import Client, Receipt, check_proof


@dataclass
class PythonBank:
    """The client blocks, and the service shares this event loop, so each call runs in a thread."""

    client: Client
    sent: int = 0
    last: Receipt | None = None

    async def send(self, curves: list[dict[str, Any]]) -> None:
        self.last = await asyncio.to_thread(
            self.client.submit_curves, {each["index"]: each["quotes"] for each in curves}
        )
        self.sent += 1

    def check_last_receipt(self) -> str:
        """In words, what it did."""
        assert self.last
        said = check_proof(self.client.proof(self.last), self.client.keys())
        return (
            f"{said['group']} quoted by the Python client, on {self.sent} days. "
            f"Its last receipt, of {said['received_at']}, is signed, and the signature checks."
        )
