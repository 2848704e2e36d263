"""The `[runs]` section."""

import re

from pydantic import Field, field_validator

from data.project.section import Section


class RunSettings(Section):
    """Where a daily run starts, when its data count as stale, and who hears of trouble."""

    carry_over: bool = True
    max_level_age_h: float = Field(default=24, gt=0)
    max_history_age_h: float = Field(default=48, gt=0)
    notify: str | None = None

    @field_validator("notify")
    @classmethod
    def _check_block(cls, slug: str | None) -> str | None:
        if slug is not None and not re.fullmatch("[a-z0-9-]+/[a-z0-9-]+", slug):
            raise ValueError('name a Prefect block as type/name, such as "slack-webhook/control-room"')
        return slug
