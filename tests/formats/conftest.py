import pytest

from solvers.errors import InputError


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes exactly as given, and return the path."""

    def save(data, name="input.dat"):
        path = tmp_path / name
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    return save


@pytest.fixture
def refusal():
    """The message with which a reader refuses a file: one line, starting with the file's name."""

    def message(reader, path, *arguments, **options):
        with pytest.raises(InputError) as caught:
            reader(path, *arguments, **options)
        text = str(caught.value)
        assert text.startswith(f"{path}: ") and text.isprintable()
        return text

    return message
