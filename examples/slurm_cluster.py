"""Keep twenty workers on a SLURM cluster for `scg run`. It needs dask-jobqueue, and runs on a login node.

Each worker retires after about 11 hours, before SLURM kills it, and `adapt` replaces it. Keep lifetime plus stagger
below `walltime`, and the experiment's `time_limit` well below the lifetime.
"""

from dask_jobqueue import SLURMCluster

cluster = SLURMCluster(
    cores=1,
    processes=1,
    memory="4GB",
    walltime="12:00:00",
    worker_extra_args=["--lifetime", "11h", "--lifetime-stagger", "30m"],
)
cluster.adapt(minimum_jobs=20, maximum_jobs=20)
input(f"scg run SPEC --out results.db --scheduler {cluster.scheduler_address}\nPress Enter to stop the cluster.")
