import threading

from scg.experiments.records import Result
from scg.experiments.tasks import experiment_task
from scg.solvers.warmup import warm_up
from scg.workers.jobs import ABANDONED_SECONDS, Job, JobQueue, JobState
from tests.experiments.samples import experiment
from tests.processes import eventually


def test_jobs_queue_cancel_and_outlive_a_killed_worker():
    queue = JobQueue(warm_up)
    slow = experiment({"gamma": 1e-4, "d": 300}, solver={"time_limit": 600})
    cancelled, killed, skipped, quick = (
        queue.submit(Job(experiment_task, (spec, None, True))) for spec in (slow, slow, slow, experiment())
    )
    try:
        eventually(lambda: len(cancelled.events) > 1)
        assert (queue.ahead_of(quick), quick.state) == (3, JobState.QUEUED)
        queue.cancel(skipped)
        queue.cancel(cancelled)
        eventually(lambda: len(killed.events) > 1)
        queue._worker._process.kill()
        eventually(lambda: not quick.active)
    finally:
        queue.close()
    assert [job.state for job in (cancelled, killed, skipped, quick)] == ["cancelled", "failed", "cancelled", "done"]
    assert "worker process died" in killed.error
    assert sum(isinstance(event, Result) for event in quick.events) == 4


def test_an_abandoned_job_gives_way_only_when_asked_to():
    queue = JobQueue(warm_up)
    slow = experiment({"gamma": 1e-4, "d": 300}, solver={"time_limit": 600})
    job = queue.submit(Job(experiment_task, (slow, None, False)))
    try:
        eventually(lambda: job.events)
        queue.drop_abandoned()
        assert job.active
        job.watched -= 2 * ABANDONED_SECONDS
        queue.drop_abandoned()
    finally:
        queue.close()
    assert (job.state, "others were waiting" in job.error) == ("cancelled", True)


def test_a_job_that_cannot_be_sent_fails_alone():
    queue = JobQueue(warm_up)
    unsendable = queue.submit(Job(experiment_task, (threading.Lock(), None, False)))
    later = queue.submit(Job(experiment_task, (experiment(), None, False)))
    try:
        eventually(lambda: not later.active)
    finally:
        queue.close()
    assert (unsendable.state, later.state) == ("failed", "done")
    assert "cannot pickle" in unsendable.error
