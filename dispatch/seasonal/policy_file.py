"""A trained policy as a NumPy archive. It holds only numbers and text, so reading one runs no code."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np

from data.errors import InputError
from data.io.tables import write_bytes
from dispatch.seasonal.policy import Policy, Trained, WaterValues
from dispatch.seasonal.rules.affine import AffineRule
from dispatch.seasonal.sdp.policy import ValuePolicy
from dispatch.seasonal.season import Season

FORMAT = 1
OTHER_PRICES = "The policy and its water values were trained on other prices than these."
KINDS: dict[str, type] = {"affine": AffineRule, "values": ValuePolicy}


def write_policy(path: Path, season: Season, method: str, trained: Trained, years: tuple[int, ...]) -> None:
    kind = next(name for name, kind in KINDS.items() if isinstance(trained.policy, kind))
    about = {"format": FORMAT, "kind": kind, "method": method, "objective_eur": trained.objective_eur}
    about |= {"training_years": years, "river": _river(season), "prices": _prices(season)}
    archive = io.BytesIO()
    np.savez(archive, about=json.dumps(about), **vars(trained.policy), **vars(trained.water_values))
    write_bytes(archive.getvalue(), path)


def read_policy(path: Path, season: Season) -> tuple[str, Trained, tuple[int, ...]]:
    """The method, its result and the years that trained it. The river must be the one it was trained for."""
    try:
        with np.load(path, allow_pickle=False) as archive:
            arrays = dict(archive)
        about = json.loads(arrays.pop("about").item())
        if about["format"] > FORMAT:
            raise InputError(
                f"{path}: format {about['format']} is newer than the {FORMAT} known here; upgrade Sunweir"
            )
        values = WaterValues(arrays.pop("volume_hm3"), arrays.pop("value_eur_hm3"))
        policy: Policy = KINDS[about["kind"]](**arrays)
        changed = [key for key, value in _river(season).items() if about["river"][key] != value]
        notes = () if np.allclose(about["prices"], _prices(season)) else (OTHER_PRICES,)
        trained = Trained(policy, about["objective_eur"], values, notes)
        saved = about["method"], trained, tuple(about["training_years"])
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror or error}; give the policy.npz of an earlier plan"
        ) from None
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"{path} is not a policy, or is damaged; give the policy.npz of an earlier plan"
        ) from None
    if changed:
        raise InputError(
            f"{path} was trained with other {' and '.join(changed)} than the project has; plan again"
        )
    return saved


def _prices(season: Season) -> list[float]:
    """Means over twelve parts of the year: enough to tell one year of prices from another."""
    return [float(part.mean()) for part in np.array_split(season.price_eur_mwh, 12)]


def _river(season: Season) -> dict[str, object]:
    cascade = season.cascade
    return {
        "plants": [[plant.name, plant.downstream] for plant in cascade.plants],
        "volume limits": [cascade.min_volume_hm3[:, 0].tolist(), cascade.max_volume_hm3[:, 0].tolist()],
        "step_hours": season.settings.step_hours,
    }
