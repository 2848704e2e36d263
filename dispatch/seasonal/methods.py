"""The methods that `plan --method` can name."""

from collections.abc import Callable
from functools import partial

from data.errors import InputError
from data.io.wording import suggestion
from dispatch.seasonal.linear_methods import train_affine, train_deterministic, train_robust, train_rolling
from dispatch.seasonal.policy import Trained
from dispatch.seasonal.progress import Watch
from dispatch.seasonal.sdp import suits_sdp, train_sdp
from dispatch.seasonal.season import Season, Years

METHODS: dict[str, Callable[[Season, Years, Watch], Trained]] = {
    "deterministic": train_deterministic,
    "robust": train_robust,
    "affine": train_affine,
    "srh": partial(train_rolling, dynamic=False),
    "drh": partial(train_rolling, dynamic=True),
    "sdp": train_sdp,
}
WITH_LOOK_BACK = ("affine", "srh", "drh")


def choose_method(season: Season, method: str | None) -> str:
    """By default `sdp`, which does best in cross-validation, or `affine` where its grid cannot serve."""
    if method is None:
        return "sdp" if suits_sdp(season.cascade) else "affine"
    if method not in METHODS:
        raise InputError(f'there is no planning method "{method}"; {suggestion(method, METHODS)}')
    return method
