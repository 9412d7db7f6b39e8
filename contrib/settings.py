"""Settings, from `CROSSING_*` variables."""

from pathlib import Path
from typing import Annotated

from pydantic import AnyUrl, Field, SecretStr, UrlConstraints, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from contrib.errors import Failure

Address = Annotated[str, Field(pattern=r"^[^@\s]+@[^@\s]+$")]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CROSSING_", env_ignore_empty=True, hide_input_in_errors=True)

    database_url: SecretStr | None = None
    data_dir: Path = Path("~/.local/share/inflation-crossing")
    postgres_bin: Path | None = None
    spec: Path | None = None
    bootstrap_token: Annotated[SecretStr, Field(min_length=32)] | None = None
    rate_limit: float = Field(default=200, ge=0, allow_inf_nan=False)
    daily_curves: int = Field(default=100_000, ge=1)
    """How many curves a group may send on one index in a day."""
    smtp_url: Annotated[AnyUrl, UrlConstraints(allowed_schemes=["smtp", "smtps"], host_required=True)] | None = None
    mail_from: Address = "crossing@localhost"
    alert_email: Address | None = None

    @field_validator("smtp_url")
    @classmethod
    def _has_its_password_whole(cls, url: AnyUrl | None) -> AnyUrl | None:
        """Otherwise the start of the password is taken for a host or a port, and shows in errors."""
        if url and "@" in f"{url.path}{url.query}{url.fragment}":
            raise ValueError("in a password, write / as %2F, # as %23 and ? as %3F")
        return url


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        problems = (f"CROSSING_{str(each['loc'][0]).upper()}: {each['msg']}" for each in error.errors())
        raise Failure("\n".join(problems)) from None
