"""Additions to Celery's consumer: prompt reconnection, the sweep, and the sign of life."""

import time
from collections.abc import Callable
from typing import Any

from celery import bootsteps
from celery.worker.consumer import Consumer
from celery.worker.state import active_requests, maybe_shutdown

from worker.jobs import Jobs
from worker.presence import Presence
from worker.sweep import Sweeper

_WARMING_SECONDS = 10


class PromptConsumer(Consumer):  # type: ignore[misc]
    """Celery backs off to 30 seconds between reconnections, which would outlast the outage."""

    def ensure_connected(self, connection: Any) -> Any:
        return connection.ensure_connection(
            interval_start=0.1, interval_step=0.1, interval_max=1, callback=maybe_shutdown
        )


def upkeep_step(jobs: Jobs, processes: int, warm: Callable[[], bool]) -> type:
    """Timers on the consumer's event loop: a worker counts as alive only while it can consume."""
    presence, sweeper = Presence(jobs.store, processes), Sweeper(jobs)

    def tick() -> None:
        presence.announce(jobs.settings.lease_seconds / 2)
        sweeper.sweep()

    def rest_while_busy() -> None:
        """With no process free, kombu does not read a line that has closed, and spins on it."""
        if len(active_requests) >= processes:
            time.sleep(0.005)

    class Upkeep(bootsteps.StartStopStep):  # type: ignore[misc]
        requires = ("celery.worker.consumer.tasks:Tasks",)
        timers: tuple[Any, ...] = ()

        def start(self, consumer: Any) -> None:
            deadline = time.monotonic() + _WARMING_SECONDS
            while not warm() and time.monotonic() < deadline:
                time.sleep(0.01)
            tick()
            consumer.hub.on_tick.add(rest_while_busy)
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
