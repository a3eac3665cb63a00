import pytest
from distributed import LocalCluster

from scg.experiments.cluster import Cluster
from scg.experiments.planning import make_plan
from tests.experiments.samples import experiment


def test_a_closed_connection_is_explained_whatever_dask_calls_it():
    plan = make_plan(experiment())
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as scheduler:
        cluster = Cluster(scheduler.scheduler_address)
        cluster.close()
        with pytest.raises(ConnectionError, match="scheduler is gone"):
            cluster.submit(plan.runs[0], plan.problem(plan.runs[0].digest), None)
