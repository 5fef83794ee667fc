"""[metering]: a cable's losses, and the volumes deemed to be metered at its ends. Empty where neither counts."""

from collections.abc import Collection
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from portal.rulebooks.values import Euros, Section

Percent = Annotated[Decimal, Field(ge=0, lt=100)]


class Losses(Section):
    clause: str
    # Each interconnector's loss factor, until an operator sets the figure.
    factor_percent: dict[str, Percent]
    # How much of the loss factor lies between mid-cable and each end.
    share_per_end: Decimal = Field(gt=0, le=1)
    notice_working_days: int = Field(ge=0)


class GridCosts(Section):
    """What a zone's own grid takes off the day-ahead spread, until an operator sets other values."""

    loss_percent: Percent
    charge_per_mwh: Euros


class Volumes(Section):
    clause: str
    # The length of a settlement period, by zone.
    settlement_minutes: dict[str, Literal[15, 30, 60]]


class MeteringRules(Section):
    losses: Losses | None = None
    grid_costs: dict[str, GridCosts] = Field(default_factory=dict)
    volumes: Volumes | None = None

    def check_names(self, *, interconnectors: Collection[str], zones: Collection[str]) -> None:
        """Raises ValueError unless the tables name the file's own interconnectors and zones."""
        if self.losses and set(self.losses.factor_percent) != set(interconnectors):
            raise ValueError(f"metering.losses.factor_percent: must have exactly {', '.join(interconnectors)}")
        if self.volumes and set(self.volumes.settlement_minutes) != set(zones):
            raise ValueError(f"metering.volumes.settlement_minutes: must have exactly {', '.join(zones)}")
        if unknown := set(self.grid_costs) - set(zones):
            raise ValueError(f"metering.grid_costs: {min(unknown)!r} is not under [zones]")
