"""Checked, immutable settings whose faults read as InputErrors."""

from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _plain_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number; enter one")
    return value.item() if isinstance(value, np.generic) else value


NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_plain_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_plain_number)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_plain_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_plain_number)]


class Settings(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )


class Options(Settings):
    """How to solve a problem. Each model adds its own; all are keywords of `solve` and flags of the command."""

    method: str = "best"
    time_limit: Positive | None = None
