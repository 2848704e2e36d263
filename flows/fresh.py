"""Give a command's remote series their days, and their secrets from Prefect blocks."""

import datetime as dt
from contextlib import nullcontext
from typing import Any

from data.errors import InputError
from data.horizon import Horizon
from data.io.transient import TransientError
from data.project import Project
from data.project.remote import Fetches
from data.project.seasonal import SeasonalSettings
from data.store.inputs import with_sources


def for_days(project: Project, first: dt.date, last: dt.date | None = None) -> Project:
    """A copy that fetches anew, once for each request. By default `last` is that of a run from `first`."""
    last = last or first + dt.timedelta(days=project.dispatch.days - 1)
    fetches = Fetches(project.file.absolute().parent, (first, last), read_block)
    return with_sources(project, lambda _, source: source.sharing(fetches) if source.is_remote else source)


def for_horizon(project: Project, horizon: Horizon) -> Project:
    return for_days(project, horizon.times[0].date(), horizon.times[-1].date())


def for_years(project: Project) -> Project:
    """For a plan, which reads all its training and validation years."""
    settings = project.seasonal or SeasonalSettings()
    years = [*(settings.training_years or ()), *(settings.validation_years or ())] or [project.day().year]
    return for_days(project, dt.date(min(years), 1, 1), dt.date(max(years), 12, 31))


def read_block(name: str) -> str:
    """The text of a Secret block, on the server that `sunweir run` would use."""
    import httpx
    from prefect.blocks.system import Secret
    from prefect.settings import get_current_settings

    from flows.runtime.server.connection import prefect_server

    try:
        with nullcontext() if get_current_settings().api.url else prefect_server():
            block: Any = Secret.load(name)
    except ValueError:
        raise InputError(f'there is no Secret block "{name}"; make it in Prefect, under Blocks') from None
    except httpx.HTTPError as error:
        raise TransientError(
            f'Prefect did not give the block "{name}" ({type(error).__name__}); check PREFECT_API_URL'
        ) from None
    if not isinstance(value := block.get(), str | int):
        raise InputError(f'the block "{name}" does not hold plain text; save the secret alone in it')
    return str(value)
