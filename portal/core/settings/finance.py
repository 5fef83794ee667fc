from pydantic import BaseModel


class FinanceSettings(BaseModel):
    pass
