import threading

from scg.experiments.records import Result
from scg.experiments.tasks import experiment_task
from scg.solvers.warmup import warm_up
from scg.workers import jobs
from scg.workers.jobs import ABANDONED_SECONDS, Job, JobQueue, JobState
from scg.workers.process import Worker
from tests.experiments.samples import experiment
from tests.processes import eventually
from tests.workers.tasks import stepping_task, threads_task


def test_jobs_queue_cancel_and_outlive_a_killed_worker():
    queue = JobQueue(warm_up)
    slow = experiment({"gamma": 1e-4, "d": 300}, solver={"time_limit": 600})
    cancelled, killed, skipped, quick = (
        queue.submit(Job(experiment_task, (spec, None))) for spec in (slow, slow, slow, experiment())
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
    job = queue.submit(Job(experiment_task, (slow, None)))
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
    unsendable = queue.submit(Job(experiment_task, (threading.Lock(), None)))
    later = queue.submit(Job(experiment_task, (experiment(), None)))
    try:
        eventually(lambda: not later.active)
    finally:
        queue.close()
    assert (unsendable.state, later.state) == ("failed", "done")
    assert "cannot pickle" in unsendable.error


def test_jobs_take_turns_with_first_answers_first_and_lose_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "FIRST_TURN_SECONDS", 0)
    monkeypatch.setattr(jobs, "REFINING_TURN_SECONDS", 0)
    queue = JobQueue(int)

    def submitted(name, can_pause=True):
        files = (tmp_path / f"{name}-answer", tmp_path / f"{name}-end")
        return queue.submit(Job(stepping_task, files, can_pause=can_pause))

    def advances(job, steps=1):
        before = len(job.events)
        eventually(lambda: len(job.events) >= before + steps)

    try:
        first, second = submitted("first"), submitted("second")
        for job in (first, second, first, second):
            advances(job)

        (tmp_path / "first-answer").touch()
        eventually(lambda: first.has_answer and first.state is JobState.QUEUED)
        answered = len(first.events)
        whole = submitted("whole", can_pause=False)
        advances(second, 10)
        assert (len(first.events), whole.events) == (answered, [])
        assert (queue.ahead_of(whole), queue.ahead_of(first)) == (1, 2)

        (tmp_path / "second-answer").touch()
        eventually(lambda: whole.events)
        queue.cancel(whole)  # This kills the worker.
        for job in (first, second, first, second):
            advances(job)
        for name in ("first", "second"):
            (tmp_path / f"{name}-end").touch()
        eventually(lambda: not (first.active or second.active))
    finally:
        queue.close()
    for job in (first, second):
        assert (job.state, job.events) == ("done", list(range(len(job.events))))


def test_a_cancelled_job_spares_the_worker_if_it_pauses_in_time(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "FIRST_TURN_SECONDS", 600)
    queue, never = JobQueue(int), tmp_path / "never"
    polite, stuck, last = (
        queue.submit(Job(stepping_task, (never, never, has_breakpoints), can_pause=True))
        for has_breakpoints in (True, False, True)
    )
    try:
        monkeypatch.setattr(jobs, "GRACE_SECONDS", 600)
        eventually(lambda: polite.events)
        worker = queue._worker
        queue.cancel(polite)
        eventually(lambda: stuck.events)
        assert queue._worker is worker
        monkeypatch.setattr(jobs, "GRACE_SECONDS", 0)
        queue.cancel(stuck)
        eventually(lambda: last.events)
        assert not worker.alive
    finally:
        queue.close()
    assert (polite.state, stuck.state) == ("cancelled", "cancelled")


def test_a_worker_keeps_to_one_thread():
    worker = Worker()
    try:
        assert list(worker.call(threads_task)) == [{1}]
    finally:
        worker.kill()
