import pytest

from exactbic.formats.notes import taking_notes
from exactbic.formats.sheets.bids import read_samples


@pytest.fixture
def save(tmp_path):
    def save_file(content):
        (path := tmp_path / "data.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save_file


@pytest.fixture
def read(save):
    def read_column(content, column="bid", **keys):
        with taking_notes() as notes:
            return read_samples(save(content), column, **keys), " ".join(notes)

    return read_column
