"""A Celery worker with warm kernels, which also sweeps and shows that it is alive."""

import contextlib
import gc
import mmap
from typing import Any

from celery import bootsteps, signals
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from sgfa._warm import warm_up
from worker import logs
from worker.jobs import Jobs
from worker.queue import TASK
from worker.records import new_id
from worker.settings import JobSettings
from worker.steps import run_step
from worker.store import StoreUnavailableError
from worker.sweep import Sweeper


def run_worker(settings: JobSettings, processes: int) -> int:
    """Work until SIGTERM or SIGINT, and return the exit status."""
    jobs = Jobs(settings)
    threads = settings.threads_each(processes)
    logs.event("loading kernels")
    warm_up()
    stopping = mmap.mmap(-1, 1)  # shared with the forked processes

    def step(job_id: str) -> None:
        run_step(jobs, job_id, threads, lambda: bool(stopping[0]))

    def stop(**_: Any) -> None:
        stopping[0] = 1

    celery = jobs.queue.celery
    celery.task(name=TASK)(step)
    celery.steps["consumer"].add(_upkeep(jobs, processes))
    celery.conf.update(
        worker_disable_prefetch=True,  # A busy worker leaves messages to the idle ones.
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_proc_alive_timeout=60,
        worker_lost_wait=0.01,
        # Only for a process so stuck that its lease's thread cannot run.
        task_time_limit=settings.job_timeout_seconds + settings.lease_seconds,
    )
    signals.setup_logging.connect(lambda **_: logs.configure(settings.log_level), weak=False)
    signals.worker_shutting_down.connect(stop, weak=False)
    worker = celery.Worker(
        pool_cls="prefork",
        consumer_cls=_PromptConsumer,
        concurrency=processes,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    gc.freeze()  # The collector would otherwise copy every page into each forked process.
    logs.event("worker started", processes=processes, threads=threads)
    worker.start()
    return int(worker.exitcode or 0)


class _PromptConsumer(Consumer):  # type: ignore[misc]
    """Celery backs off to 30 seconds between reconnections, which would outlast the outage."""

    def ensure_connected(self, connection: Any) -> Any:
        return connection.ensure_connection(
            interval_start=0.1, interval_step=0.1, interval_max=1, callback=maybe_shutdown
        )


def _upkeep(jobs: Jobs, processes: int) -> type:
    """Timers on the consumer's event loop: a worker counts as alive only while it can consume."""
    name = f"{new_id()}:{processes}"
    sweeper = Sweeper(jobs)

    def announce(seconds: float) -> None:
        with contextlib.suppress(StoreUnavailableError):
            jobs.store.run("announce", name=name, alive_ms=round(seconds * 1000))

    def tick() -> None:
        announce(jobs.settings.lease_seconds)
        sweeper.sweep()

    class Upkeep(bootsteps.StartStopStep):  # type: ignore[misc]
        requires = ("celery.worker.consumer.tasks:Tasks",)
        timers: tuple[Any, ...] = ()

        def start(self, consumer: Any) -> None:
            tick()
            self.timers = (
                consumer.timer.call_repeatedly(jobs.settings.sweep_seconds, tick),
                # Celery's own timer frees a dead process's slot only every five seconds.
                consumer.timer.call_repeatedly(0.2, consumer.pool.maintain_pool),
            )

        def stop(self, consumer: Any) -> None:
            for timer in self.timers:
                timer.cancel()

        def shutdown(self, consumer: Any) -> None:
            self.stop(consumer)
            announce(0)

    return Upkeep
