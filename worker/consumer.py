"""Additions to Celery's consumer: prompt reconnection, the sweep, and the sign of life."""

from typing import Any

from celery import bootsteps
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from worker.jobs import Jobs
from worker.presence import Presence
from worker.sweep import Sweeper


class PromptConsumer(Consumer):  # type: ignore[misc]
    """Celery backs off to 30 seconds between reconnections, which would outlast the outage."""

    def ensure_connected(self, connection: Any) -> Any:
        return connection.ensure_connection(
            interval_start=0.1, interval_step=0.1, interval_max=1, callback=maybe_shutdown
        )


def upkeep_step(jobs: Jobs, processes: int) -> type:
    """Timers on the consumer's event loop: a worker counts as alive only while it can consume."""
    presence, sweeper = Presence(jobs.store, processes), Sweeper(jobs)

    def tick() -> None:
        presence.announce(jobs.settings.lease_seconds / 2)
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
            presence.announce(0)

    return Upkeep
