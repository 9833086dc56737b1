import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100
)
settings.load_profile("seeded")

SLOWEST = (
    "test_validation",
    "test_report",
    "test_simulate",
    "test_run_folder",
    "test_verify",
    "test_rerun",
)


def pytest_collection_modifyitems(items):
    """Slow files go first, so that neither worker is left with one at the end."""
    rank = {name: place for place, name in enumerate(SLOWEST)}
    items.sort(key=lambda item: rank.get(item.path.stem, len(rank)))


@pytest.fixture(scope="session", autouse=True)
def own_state_folder(tmp_path_factory):
    """Tests neither read nor change the user's validation record, and find no CmdStan."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PGMM_HOME", str(tmp_path_factory.mktemp("state")))
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("CMDSTAN", raising=False)
        yield
