"""The HTTP API and the `sgfa` command. Private as Python modules."""
