"""Settings for turning a plan into purchase orders."""

from pydantic import BaseModel, Field


class PurchasingSettings(BaseModel):
    confirm_above: float = Field(
        default=5.0,
        gt=1,
        description="An order or a delivery over this many times the usual waits for a buyer.",
    )
