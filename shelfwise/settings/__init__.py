"""Every setting, under the one flat set of keys that the file, variables and `plan` share."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import ConfigDict, ValidationError

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.settings.operations import OperationSettings
from shelfwise.settings.planning import PlanningSettings
from shelfwise.settings.policies import PolicySettings
from shelfwise.settings.pricing import PricingSettings
from shelfwise.settings.purchasing import PurchasingSettings
from shelfwise.settings.reading import LoadingSettings
from shelfwise.settings.schedule import ScheduleSettings


class Settings(
    OperationSettings,
    LoadingSettings,
    PricingSettings,
    PurchasingSettings,
    PolicySettings,
    PlanningSettings,
    ScheduleSettings,
):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any] | None = None) -> Self:
        """Check keys and values, and say what is wrong in the user's terms."""
        values = dict(values or {})
        for key in values:
            if key not in cls.model_fields:
                raise ShelfwiseError(
                    f"There is no setting {key!r}. {did_you_mean(str(key), cls.model_fields)}"
                )
        try:
            return cls(**values)
        except ValidationError as error:
            first = error.errors()[0]
            cause = first["msg"].removeprefix("Value error, ")
            if not first["loc"]:
                raise ShelfwiseError(f"The settings disagree: {cause}") from None
            key = ".".join(str(part) for part in first["loc"])
            if first["loc"][0] == "inputs":  # its value may hold a password
                raise ShelfwiseError(f"Setting {key} cannot be used. {cause}") from None
            raise ShelfwiseError(f"Setting {key} cannot be {first['input']!r}. {cause}") from None
