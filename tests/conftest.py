import os
import pickle

import pytest

from rotconform.targets import scheduler

# In our own tests a fault of ours is to be seen, and not to be survived.
os.environ["ROTCONFORM_DEBUG"] = "1"


@pytest.fixture(autouse=True)
def outcomes_as_from_a_worker(monkeypatch):
    """Most tests run with one job, and would otherwise miss an outcome that a worker can't send back."""
    outcome_of = scheduler._outcome
    monkeypatch.setattr(scheduler, "_outcome", lambda *arguments: pickle.loads(pickle.dumps(outcome_of(*arguments))))
