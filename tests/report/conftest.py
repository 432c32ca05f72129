import pytest
from building import convect

import femfin
from femfin.report.page import write_report


@pytest.fixture(scope="session")
def markup():
    """Words that would be obeyed if they were not escaped."""
    return """</script></title><img src="x.png" onerror='document.title=1'><!--&lt;"""


@pytest.fixture(scope="session")
def marked_up(markup, tmp_path_factory):
    """The report of a transient whose title, region, boundary and probe are all called `markup`."""
    corners = {"min": [0, 0], "max": [0.02, 0.01]}
    case = femfin.Case(
        title=markup,
        geometry={
            "kind": "blocks",
            "block": [{"region": markup, **corners}],
            "patch": [{"name": markup, **corners}],
        },
        materials={
            markup: {"conductivity": {"table": [[100, 50], [200, 50]]}, "density": 1e3, "specific_heat": 1e3}
        },
        boundary=[convect(markup, 100, 300)],
        probes={markup: [0, 0]},
        time={"end": 60, "initial": 400, "outputs": 3},
        solve={"tolerance": 1e-2},
    )
    path = tmp_path_factory.mktemp("report") / "marked_up.html"
    write_report(femfin.solve(case), path)
    return path
