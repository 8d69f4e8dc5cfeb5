"""Real child processes. They are forked, since a fresh interpreter would take a second each."""

import gc
import os
import pickle
import signal
import sys
import traceback

import pytest
from sqlalchemy import Engine, event
from sqlalchemy.engine.default import DefaultDialect

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
# The thorough run takes minutes. The usual one leaves out steps that are like their neighbours.
THOROUGH = bool(os.environ.get("ORCHESTRATOR_TEST_THOROUGH"))
_READS = ("SELECT", "WITH", "SET", "PRAGMA", "BEGIN")


class Child:
    """Runs ``work`` in a process of its own."""

    def __init__(self, work):
        self._answer, answering = os.pipe()
        self._pid = os.fork()
        if self._pid:
            os.close(answering)
            return
        try:
            # A collection would touch, and so copy, all the parent's memory.
            gc.disable()
            try:
                outcome = (work(), None)
            except BaseException:
                outcome = (None, traceback.format_exc())
            with os.fdopen(answering, "wb") as pipe:
                pickle.dump(outcome, pipe)
        finally:
            os._exit(0)

    def result(self):
        """What the work returned, or the signal that killed it."""
        with os.fdopen(self._answer, "rb") as pipe:
            answer = pipe.read()
        _, status = os.waitpid(self._pid, 0)
        if os.WIFSIGNALED(status):
            return signal.Signals(os.WTERMSIG(status))
        value, failure = pickle.loads(answer)
        assert failure is None, failure
        return value


def together(works):
    """Start a process for each work, release all at once, and return their results."""
    gate, release = os.pipe()

    def waiting(work):
        os.read(gate, 1)
        return work()

    children = [Child(lambda work=work: waiting(work)) for work in works]
    os.write(release, b"." * len(children))
    os.close(gate)
    os.close(release)
    return [child.result() for child in children]


class _Steps:
    """Counts the steps of this process, and sends it a signal at one of them.

    A step is the moment before an SQL statement, before or after a commit, or before a file is
    linked, renamed or removed. Unless the run is thorough, statements count only if they are the
    2nd, 4th, 8th, ... to write, and commits only from the first write on.
    """

    def __init__(self, last, signal_number):
        self._left, self._signal_number, self._writes = last, signal_number, 0

    def _take(self):
        self._left -= 1
        if self._left == -1:
            signal.raise_signal(self._signal_number)

    def before_statement(self, statement, **_):
        writes = not statement.lstrip().upper().startswith(_READS)
        self._writes += writes
        if THOROUGH or (writes and self._writes > 1 and self._writes.bit_count() == 1):
            self._take()

    def at_commit(self):
        if THOROUGH or self._writes:
            self._take()

    def before_operation(self, name, _):
        if name in ("os.link", "os.rename", "os.remove"):
            self._take()


def signalled_at(step, signal_number, work):
    """Run ``work`` in a child that gets the signal at that step, counted from 0."""

    def watched():
        steps, commit = _Steps(step, signal_number), DefaultDialect.do_commit

        def watched_commit(dialect, connection):
            steps.at_commit()
            commit(dialect, connection)
            steps.at_commit()

        signal.signal(signal.SIGINT, signal.default_int_handler)
        event.listen(Engine, "before_cursor_execute", steps.before_statement, named=True)
        sys.addaudithook(steps.before_operation)
        DefaultDialect.do_commit = watched_commit
        return work()

    return Child(watched).result()


def with_room_for(size, work, *, fatal=False):
    """Run ``work`` in a child whose writes past ``size`` bytes of a file fail, or kill it."""

    def limited():
        import resource

        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if fatal else signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        return work()

    return Child(limited).result()


def unprivileged(work):
    """Run ``work`` in a child that file permissions apply to."""

    def as_nobody():
        if os.geteuid() == 0:
            os.setgid(65534)
            os.setuid(65534)
        return work()

    return Child(as_nobody).result()
