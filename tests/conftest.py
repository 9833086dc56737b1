import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_state_folder(tmp_path_factory):
    """Tests neither read nor change the user's validation record, and find no CmdStan."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PGMM_HOME", str(tmp_path_factory.mktemp("state")))
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("CMDSTAN", raising=False)
        yield
