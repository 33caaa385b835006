"""The part of a result from which the model is rebuilt."""

from sgfa._schema.base import Document


class ModelState(Document):
    """What a stored model needs in order to forecast. Its fields are not a public interface."""
