"""The sample campaign that most storage tests start from. fixtures/make_fixture.py wrote it."""

from pathlib import Path

from orchestrator.storage.events import EVENT_FORMAT

FIXTURES = Path(__file__).with_name("fixtures")
SAMPLE_DATABASE = FIXTURES / f"format-{EVENT_FORMAT}.db"
SAMPLE_ARCHIVE = FIXTURES / f"format-{EVENT_FORMAT}.jsonl"
SAMPLE_EVENTS = 11
