"""A plausibility check for keys that hold a rate or a share.

An implausible value is allowed but draws a warning, since it is usually a percentage written in
place of a fraction.
"""

from typing import Any

from pydantic import AfterValidator, ValidationInfo

from samloom.core.notices import Notice, is_collecting, issue_warning


def plausible(most: float) -> AfterValidator:
    """Return a validator, for `Annotated`, that warns if a fraction exceeds `most` in magnitude."""

    def check(value: Any, info: ValidationInfo) -> Any:
        if value is not None and abs(value) > most and is_collecting():
            text = "`{key} = {value:g}` means {percent:g}%. "
            text += "Rates are fractions: {value:g}% is {meant:g}."
            key = (info.field_name or info.context or "").removeprefix("key_")
            fields = {"key": key, "value": value, "percent": 100 * value, "meant": value / 100}
            issue_warning(Notice(text, "rate-in-per-cent", fields=fields))
        return value

    return AfterValidator(check)
