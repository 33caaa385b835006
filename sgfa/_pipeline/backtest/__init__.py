"""The paper's rolling evaluation, cut into parts that can run anywhere and in any order."""

from sgfa._pipeline.backtest.parts import count_parts, run_part, run_parts
from sgfa._pipeline.backtest.result import combine_parts

__all__ = ["combine_parts", "count_parts", "run_part", "run_parts"]
