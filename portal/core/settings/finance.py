from pydantic import BaseModel, Field


class FinanceSettings(BaseModel):
    second_approval: bool = Field(
        False, description="Releasing collateral and changing bank details need a second person's approval."
    )
    max_open_applications: int = Field(
        1_000, ge=0, description="Applications of new firms, which need no login, that may wait for an answer."
    )
