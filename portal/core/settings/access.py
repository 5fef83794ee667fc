from pydantic import BaseModel, Field


class AccessSettings(BaseModel):
    token_seconds: int = Field(3600, gt=0, description="How long an access token lives.")
