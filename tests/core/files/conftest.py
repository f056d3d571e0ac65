from dataclasses import dataclass

import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.files.edges import EdgeFile
from tests.recording import recorded_warnings


@dataclass
class Reader:
    """Writes contents to a file with no telling name, and reads it as rows."""

    path: object
    notes: str = ""

    def write(self, contents):
        self.path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return self.path

    def __call__(self, contents, signed=False, **options):
        with recorded_warnings() as caught, EdgeFile(self.write(contents), **options) as file:
            rows = [row for batch in file.batches(signed=signed) for row in rows_of(batch)]
        self.notes = "\n".join(str(warning.message) for warning in caught)
        return rows

    def refusal(self, contents, **options):
        with pytest.raises(InputError) as caught:
            self(contents, **options)
        message = str(caught.value)
        assert message.startswith(str(self.path))
        assert "\n" not in message
        return message


def rows_of(batch):
    measures = [column.tolist() for column in (batch.w, batch.t) if column is not None]
    return zip(batch.u.to_pylist(), batch.v.to_pylist(), *measures, strict=True)


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path / "input")
