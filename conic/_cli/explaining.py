"""The explain command."""

from argparse import Namespace

import conic

from . import documents
from .job import Job
from .status import status_of
from .terminal import show


def explain(options: Namespace) -> int:
    if options.limit is not None and not options.all:
        raise ValueError("--limit counts the conflicts of --all, so it needs that option")
    job = Job(options)
    system, shared = job.read(), {"denoise": options.denoise, "time_limit": options.time_limit}
    with job.stage("seeking conflicts" if options.all else "seeking a conflict"):
        if options.all:
            every = conic.conflicts(system, limit=options.limit, **shared)
            text, stop, document = str(every), every.stop, documents.explanations(every)
        else:
            one = conic.conflict(system, **shared)
            text, stop, document = str(one), one.stop, documents.explanation(one)
    show(documents.to_json(document | {"source": job.source}) if options.json else f"{text}\n")
    return status_of(stop is conic.Stop.DECIDED)
