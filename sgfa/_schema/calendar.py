"""How a panel's periods follow one another."""

from sgfa._schema.base import Document


class Calendar(Document):
    frequency: str | None = None
    """Such as "monthly"; null when the periods are not dates."""
