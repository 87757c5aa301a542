"""Settings of the pricing flow."""

from pydantic import BaseModel


class PricingSettings(BaseModel):
    pass
