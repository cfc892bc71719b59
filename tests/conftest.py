import pytest
from hypothesis import settings
from made_up import SAMPLES, run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def sample_review(tmp_path_factory):
    """The README's run: its folder, and what it printed."""
    out = tmp_path_factory.mktemp("sample") / "out"
    result = run("review", SAMPLES / "review.toml", "--out", out)
    assert result.exit_code == 0, result.output
    return out, result.output
