import pytest

from opus_water.solver import api


@pytest.fixture(scope="session")
def found_once():
    return {}


@pytest.fixture
def same_front(found_once, monkeypatch):
    """Search once for all tests that leave the loop and its criteria as they are. They test what comes after."""

    def once(work):
        def first_answer(*arguments):
            if work not in found_once:
                found_once[work] = work(*arguments)
            return found_once[work]

        return first_answer

    for name in ("run_front", "with_survival"):
        monkeypatch.setattr(api, name, once(getattr(api, name)))
