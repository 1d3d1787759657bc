import pytest

from tests.network.sources.opendss.engine import ORCHARD


@pytest.fixture
def orchard_with(tmp_path):
    """Writes a master that is Orchard 12 with further lines, the first of which is line 2."""

    def write(lines):
        master = tmp_path / "master.dss"
        master.write_text(f'Redirect "{ORCHARD / "master.dss"}"\n{lines}\n', "utf-8")
        return master

    return write
