"""Settings for where the data lives and how the flows run. None of them changes an order."""

from pydantic import BaseModel, Field


class OperationSettings(BaseModel):
    shard_size: int = Field(
        default=2500, ge=1, description="Series planned at a time. Memory follows this."
    )
