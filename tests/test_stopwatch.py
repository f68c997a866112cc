import threading

from coverlearn._base import Stopwatch, _context


def test_a_long_stage_is_named_while_it_lasts(monkeypatch):
    said, was_said = [], threading.Event()
    monkeypatch.setattr(_context, "_PATIENCE_SECONDS", 0.001)
    monkeypatch.setattr("builtins.print", lambda line, file: (said.append(line), was_said.set()))
    with Stopwatch(is_talkative=True).stage("graph"):
        assert was_said.wait(60)
    assert said[0].startswith("Working on: graph")
