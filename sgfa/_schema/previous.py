"""What a fit keeps of the model whose factors it carries on."""

from typing import Self

from sgfa._schema.base import Document
from sgfa._schema.fit_result import FitResult
from sgfa._schema.table import Table


class Previous(Document):
    """It is stored with the request, so a job does not depend on the earlier model lasting."""

    loadings: Table

    @classmethod
    def of(cls, result: FitResult) -> Self:
        return cls(loadings=result.loadings)
