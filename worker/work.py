"""What each step of a job computes."""

from collections.abc import Callable
from dataclasses import replace

from sgfa._internal import (
    FitResult,
    Request,
    add_stability,
    combine_parts,
    count_parts,
    count_resample_parts,
    run_fit,
    run_part,
    run_resample_part,
)
from worker.records import Kind, Step


def count_job_parts(kind: Kind, request: Request) -> int:
    if kind == "backtest":
        return count_parts(request)
    resamples = count_resample_parts(request)
    return 1 + resamples if resamples else 0


def compute(
    step: Step, read: Callable[[str], bytes], threads: int, progress: Callable[[float, str], None]
) -> bytes:
    """The step's output. `read` gives one of the job's blobs by name."""
    request = Request.from_bytes(read("request"))
    if step.kind == "backtest":
        if not step.last:
            return run_part(request, step.number, threads=threads, progress=progress)
        progress(0, "combining the refits")
        return combine_parts(request, [read(f"part:{n}") for n in range(step.parts)]).to_json()
    if step.number == 0:
        options = request.options.model_copy(update={"resamples": 0})
        return run_fit(
            replace(request, options=options), threads=threads, progress=progress
        ).to_json()
    fitted = FitResult.from_json(read("part:0"))
    if not step.last:
        return run_resample_part(
            request, fitted, step.number - 1, threads=threads, progress=progress
        )
    progress(0, "combining the refits")
    tallies = [read(f"part:{n}") for n in range(1, step.parts)]
    return add_stability(request, fitted, tallies).to_json()
