"""What all sections of the project file share."""

from functools import cache
from typing import Annotated, Any
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from data.io.wording import nearest


class Section(BaseModel):
    """A frozen table that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_booleans(cls, value: Any, info: ValidationInfo) -> Any:
        """Pydantic would take `true` for the number 1."""
        if _holds_boolean(value) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError("true and false have no meaning here; give a number, or text in quotes")
        return value

    @field_validator("*")
    @classmethod
    def _check_inner_table(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, Section):
            value.check_under(str(info.field_name))
        return value

    def check_under(self, key: str) -> None:
        """Raise ValueError if this table holds something that has no meaning as the value of `key`."""

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that differ from their defaults."""
        return [key for key in keys if getattr(self, key) != type(self).model_fields[key].default]

    def refuse_together(self, *keys: str) -> None:
        """Raise ValueError if more than one of `keys` is given."""
        if len(given := self.given(*keys)) > 1:
            raise ValueError(f"{given[0]} and {given[1]} are both given; keep one")


def _holds_boolean(value: Any) -> bool:
    return any(map(_holds_boolean, value)) if isinstance(value, list) else isinstance(value, bool)


@cache
def _zones() -> list[str]:
    return sorted(available_timezones() - {"localtime"})


def _check_zone(name: str) -> str:
    if name in _zones():
        return name
    by_city = {zone.rpartition("/")[2]: zone for zone in _zones() if "/" in zone}
    # Etc/GMT+3 looks like UTC+3, and is its opposite: a near name would mislead.
    is_offset = any(character.isdigit() for character in name)
    meant = None if is_offset else by_city.get(name.title()) or nearest(name, _zones())
    mend = (
        f'did you mean "{meant}"?'
        if meant
        else 'give a name such as "Africa/Nairobi", or "Etc/GMT-3" for a fixed UTC+3 (the sign is reversed)'
    )
    raise ValueError(f'"{name}" is not a time zone; {mend}')


def _check_country(code: str) -> str:
    import holidays  # only a project that names a country waits for it

    country, _, region = code.partition("-")
    try:
        holidays.country_holidays(country.upper(), subdiv=region.upper() or None)
    except (NotImplementedError, TypeError):
        raise ValueError(
            f'no holidays are known for "{code}"; give an ISO 3166 code, as "KE", or "AU-VIC" for a region'
        ) from None
    return code.upper()


Country = Annotated[str, AfterValidator(_check_country)]
"""An ISO 3166 code of a country, or of a region in it."""
Zone = Annotated[str, AfterValidator(_check_zone)]
"""An IANA time zone."""
Name = Annotated[str, Field(min_length=1)]
