"""Projects that take little time: one plant, and the example's sun forecast by climatology."""

from data.examples import example_folder
from tests.flows.one_plant import write_project

DAY = "2013-07-15"


def write_small_project(folder, load_mw=60, history=None):
    folder.mkdir(parents=True)
    path = write_project(folder, folder.name, load_mw)
    history = history or example_folder() / "solar.csv.gz"
    text = path.read_text(encoding="utf-8").replace("Africa/Nairobi", "America/Denver")
    path.write_text(
        f"""date = {DAY}
        {text}
        [[solar]]
        name = "PV"
        latitude = 39.7406
        longitude = -105.1775
        capacity_mw = 70
        history = {{ path = '{history}' }}

        [forecast]
        method = "climatology"
        """,
        encoding="utf-8",
    )
    return folder
