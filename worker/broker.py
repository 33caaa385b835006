"""kombu's Redis transport, connecting exactly as the store does instead of by a URL of its own."""

from typing import Any

from kombu.transport import redis


class Channel(redis.Channel):  # type: ignore[misc]
    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        options = self.connection.client.transport_options["address"].pool_options
        self.connection_class = options["connection_class"]
        wrapped = super()._connparams(asynchronous)["connection_class"]
        return {"health_check_interval": 5, **options, "connection_class": wrapped}


class Transport(redis.Transport):  # type: ignore[misc]
    Channel = Channel
