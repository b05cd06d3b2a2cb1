"""One run of a campaign, as a worker does it."""

import contextlib

import pyarrow as pa

from islands.engines.threads import ThreadEngine
from islands.engines.workers import Post
from islands.model.job import Job
from islands.model.loop import Control
from islands.model.recovery import Supervisor
from islands.results.record import Record
from islands.results.tables import Tables, tabulate


def run_once(job: Job, names: dict[str, str], seed: int, cpus: int, post: Post) -> dict[str, bytes]:
    """The run's tables, as Arrow streams."""
    job, record = job.planned(seed=seed), new_record(names)
    with contextlib.closing(ThreadEngine(cpus)) as engine:
        engine.name, engine.nodes = post.engine, dict.fromkeys(range(job.plan.islands), post.node())
        engine.start(job.plan, None)  # compiles, outside the budget
        outcome = Supervisor(job.plan, engine, Control(interrupted=post.cancelled), []).run(None)
        if not outcome.holdings:
            raise outcome.error or KeyboardInterrupt()
        tables = tabulate(record, job, engine, outcome)
    return {name: _stream(table) for name, table in tables.items()}


def new_record(names: dict[str, str]) -> Record:
    return Record(names["instance"], names["configuration"], names["definition"])


def tables_of(streams: dict[str, bytes]) -> Tables:
    return {name: pa.ipc.open_stream(stream).read_all() for name, stream in streams.items()}


def _stream(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())
