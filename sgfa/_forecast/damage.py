"""Refusing a stored model whose parts do not fit together."""

from sgfa._errors import InputError


def require_intact(holds: bool, name: str) -> None:
    if not holds:
        message = (
            f"The stored model is damaged: its {name!r} does not match its loadings. Refit it."
        )
        raise InputError("invalid_result", message)
