import pytest

from data.errors import InputError
from dispatch import solve_dispatch
from dispatch.day import MODELS
from tests.dispatch.cascades import case, plant


@pytest.mark.parametrize("model", [name for name in MODELS if name != "exact"])
def test_a_network_is_refused_with_the_reason(model):
    lake = {"name": "Lake", "capacity_hm3": 10, "initial_volume_hm3": 5}
    cascade, band = case(
        [plant()], 10, reservoir=[lake], waterway=[{"name": "Gate", "from": "Lake", "to": "A"}]
    )
    with pytest.raises(InputError, match=f'"{model}" takes only a simple cascade .* use the model "exact"'):
        solve_dispatch(cascade, band, model)
