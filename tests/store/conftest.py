import pytest

from odmts.store.workspace import Workspace
from tests.store.runs import full_run


@pytest.fixture
def workspace(tmp_path):
    # The name has what SQL and globs give a meaning to.
    return Workspace(tmp_path / "Zoë's [new] workspace *", patience_s=0)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A workspace with two runs, for tests that only read; and the second of them."""
    workspace, run = Workspace(tmp_path_factory.mktemp("stored")), full_run()
    workspace.save(full_run(2, created_at=run.created_at.replace(year=2020)))
    workspace.save(run)
    return workspace, run
