"""The strict record that every file's keys are checked against."""

from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator

from .errors import unknown


class Record(BaseModel):
    """An immutable record that refuses unknown keys and non-finite numbers.

    NumPy arrays are accepted wherever a tuple of numbers is.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        names = {field.alias or name: name for name, field in cls.model_fields.items()}
        clean = {}
        for key, value in data.items():
            folded = key if key in names else str(key).strip().lower()
            if folded not in names:
                raise ValueError(unknown("key", str(key), names))
            if folded in clean:
                raise ValueError(f"the key {folded!r} is given twice")
            clean[folded] = value.tolist() if isinstance(value, np.ndarray) else value
        return clean

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some fields changed."""
        fields = type(self).model_fields
        values = {name: getattr(self, name) for name in self.model_fields_set} | changes
        return type(self)(**{(k in fields and fields[k].alias) or k: v for k, v in values.items()})
