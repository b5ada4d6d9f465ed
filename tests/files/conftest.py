import pytest

from spcore._files import Options, read_data


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name and read the file, with the target y unless told."""

    def read(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data(path, Options(**{"target": "y", **options}))

    return read


@pytest.fixture
def refusal(read):
    """The message with which a file is refused; it is one line and names the file."""

    def refusal(content, name="data.csv", **options):
        with pytest.raises(ValueError, match=name) as caught:
            read(content, name, **options)
        assert "\n" not in str(caught.value)
        return str(caught.value)

    return refusal
