from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, BaseModel, Field, model_validator

from portal.core.settings.values import COMMA_SEPARATED, NUMBERS_BY_NAME
from portal.rulebooks.rulebook import UnitMinutes


class ServerSettings(BaseModel):
    host: str = Field("127.0.0.1", description="The address to listen on.")
    port: int = Field(8000, ge=0, le=65535, description="The port to listen on.")
    database: str = Field("sqlite://portal.db", description="`sqlite://FILE` or `postgres://USER@HOST/NAME`.")
    workers: int = Field(1, ge=1, description="Server processes. More than one needs PostgreSQL.")
    only: Annotated[tuple[str, ...], COMMA_SEPARATED] = Field((), description="Interconnectors to run; all if empty.")
    rulebook_files: Annotated[tuple[Path, ...], COMMA_SEPARATED] = Field((), description="Rulebooks of your own.")
    unit_minutes: Annotated[dict[str, UnitMinutes], NUMBERS_BY_NAME] = Field(
        {}, description="The market time unit by interconnector, as in `IF1=15`."
    )
    sandbox: bool = Field(False, description="The clock stands until an operator moves it.")
    now: AwareDatetime | None = Field(None, description="Where a new sandbox's clock starts.")
    seed: int | None = Field(None, description="Makes a sandbox's ids, salts and EICs repeatable.")
    heartbeat_seconds: float = Field(2, gt=0, description="Five missed beats count as downtime.")
    requests_at_once: int = Field(8, gt=0, description="Requests that one process works on. The others wait in line.")
    gate_wait_seconds: float = Field(
        30, gt=0, description="How long a closure waits for submissions that came before it."
    )
    extension_seconds: int = Field(600, gt=0, description="How long a window stays open after firms were turned away.")
    step_attempts: int = Field(5, gt=0, description="Tries at a step that the database fails, before it is parked.")
    trusted_proxies: Annotated[tuple[str, ...], COMMA_SEPARATED] = Field(
        (), description="Addresses whose `X-Forwarded-*` headers are believed."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field("info", description="The least that is logged.")
    graphiql_folder: Path | None = Field(None, description="For GraphiQL's files; by default in the environment.")

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.workers > 1 and self.database.startswith("sqlite"):
            raise ValueError("workers: SQLite serves one process. Use PostgreSQL for more.")
        for name in ("now", "seed"):
            if getattr(self, name) is not None and not self.sandbox:
                raise ValueError(f"{name}: only a sandbox has it. Add --sandbox.")
        if self.seed is not None and self.workers > 1:
            raise ValueError("seed: several workers would draw the same ids.")
        return self
