import pytest

import homloc_ip as hl


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and read the file as a complex."""

    def save_and_read(name, data, **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return hl.read(tmp_path / name, **options)

    return save_and_read
